// Includes the public API of roco, except for the control blocks in roco/blocks.
#pragma once

#include "roco/Log.hpp"
#include "roco/Robot.hpp"
#include "roco/controllers/controllers.hpp"
#include "roco/hardware/Hardware.hpp"
#include "roco/hardware/Transmission.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "roco/model/SensorReaders.hpp"
#include "roco/motion/SafeStop.hpp"
