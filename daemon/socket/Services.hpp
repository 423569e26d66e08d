#pragma once

namespace rocoma {
class ControlSystem;
}

namespace rocomad {

class Recorder;
class Reloader;

/// What the socket's methods act on.
struct Services {
  rocoma::ControlSystem& system;
  Reloader& reloader;
  /// Null without `record`.
  Recorder* recorder;
};

}  // namespace rocomad
