#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// For a sequence: keeps what earlier members have commanded within bounds of its own.
class Clamp : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    const auto bounds = getParameters().get<roco::Parameters>("bounds");
    for (const std::string& name : bounds.keys()) {
      const roco::Range range{bounds[name].get("min", roco::Range().min), bounds[name].get("max", roco::Range().max)};
      if (range.isEmpty()) {
        bounds[name].refuse("the min is above the max");
      }
      bounds_.emplace_back(getCommand().claim(name), range);
    }
    return true;
  }

  bool advance(double /*dt*/) override {
    for (const auto& [handle, range] : bounds_) {
      if (const auto value = getCommand().get(handle)) {
        getCommand().set(handle, range.clamp(*value));
      }
    }
    return true;
  }

 private:
  std::vector<std::pair<roco::CommandHandle, roco::Range>> bounds_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Clamp, roco::NamedState, roco::NamedCommand, rocoma_plugins::Clamp)
