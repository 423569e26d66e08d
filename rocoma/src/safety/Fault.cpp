#include "safety/Fault.hpp"

namespace rocoma {

std::string_view nameOf(FaultKind kind) noexcept {
  switch (kind) {
    case FaultKind::None: break;
    case FaultKind::ReturnedFalse: return "returned_false";
    case FaultKind::Exception: return "exception";
    case FaultKind::InvalidState: return "invalid_state";
    case FaultKind::InvalidCommand: return "invalid_command";
    case FaultKind::WorkerFailed: return "worker_failed";
    case FaultKind::DeadlineMissed: return "deadline_missed";
    case FaultKind::StaleInput: return "stale_input";
    case FaultKind::DegradedOutput: return "degraded_output";
    case FaultKind::RecoverableError: return "recoverable_error";
    case FaultKind::FatalError: return "fatal_error";
    case FaultKind::ResultTooOld: return "result_too_old";
    case FaultKind::Guard: return "guard";
    case FaultKind::Hang: return "hang";
    case FaultKind::Crash: return "crash";
    case FaultKind::SwitchTimeout: return "switch_timeout";
    case FaultKind::RobotFault: return "robot_fault";
    case FaultKind::RobotHang: return "robot_hang";
    case FaultKind::Overrun: return "overrun";
    case FaultKind::Oscillation: return "oscillation";
    case FaultKind::Recorder: return "recorder";
    case FaultKind::OperatorStop: return "operator_stop";
    case FaultKind::DeadMan: return "dead_man";
    case FaultKind::ClientLeft: return "client_left";
    case FaultKind::DeviceStop: return "device_stop";
    case FaultKind::Signal: return "signal";
    case FaultKind::Shutdown: return "shutdown";
  }
  return "none";
}

}  // namespace rocoma
