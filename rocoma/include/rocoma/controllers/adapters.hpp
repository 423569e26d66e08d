#pragma once

#include "rocoma/controllers/ControllerAdapter.hpp"
#include "rocoma/controllers/EmergencyControllerAdapter.hpp"
#include "rocoma/controllers/FailproofControllerAdapter.hpp"
