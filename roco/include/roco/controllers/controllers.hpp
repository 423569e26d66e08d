// Includes the base classes for writing a controller.
#pragma once

#include "roco/controllers/Controller.hpp"
#include "roco/controllers/ControllerSwapStateInterface.hpp"
#include "roco/controllers/ControllerTuple.hpp"
#include "roco/controllers/EmergencyControllerAdapteeInterface.hpp"
#include "roco/controllers/FailproofController.hpp"
#include "roco/controllers/SharedModule.hpp"
#include "roco/model/CommandInterface.hpp"
#include "roco/model/StateInterface.hpp"
