#include "robot/ConfiguredLimits.hpp"

#include <limits>

#include "roco/motion/JointMotion.hpp"

namespace rocoma {
namespace {

roco::JointLimits readLimits(const roco::Parameters& entry) {
  constexpr double kNone = std::numeric_limits<double>::infinity();
  constexpr double kTiny = 1e-9;
  constexpr double kHuge = 1e12;
  entry.allowOnly({"min_position", "max_position", "velocity", "acceleration", "effort"});
  return {{entry.get("min_position", -kNone), entry.get("max_position", kNone)},
          roco::Range::symmetric(entry.get("velocity", kNone, kTiny, kHuge)),
          roco::Range::symmetric(entry.get("effort", kNone, kTiny, kHuge)),
          entry.get("acceleration", kNone, kTiny, kHuge)};
}

}  // namespace

void applyConfiguredLimits(const roco::Parameters& limits, const roco::NamedState& state, roco::NamedCommand& command) {
  for (const std::string& key : limits.keys()) {
    const roco::JointLimits configured = readLimits(limits[key]);
    try {
      for (const std::string& joint : key == "all" ? roco::MotionReader::joints(state, command) : std::vector{key}) {
        command.narrowLimits(joint, configured);
      }
    } catch (const roco::InterfaceError& error) {
      limits[key].refuse(error.what());
    }
  }
}

}  // namespace rocoma
