// Everything in namespace roco.
#pragma once

#include "roco/Log.hpp"
#include "roco/Robot.hpp"
#include "roco/controllers/controllers.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
