#include "Terms.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <Eigen/Geometry>
#include <text/Names.hpp>

namespace policy {
namespace {

using Handles = std::vector<roco::StateHandle>;

Term copyOf(const Handles& handles) {
  return {handles.size(), [handles](const Frame& frame, std::span<double> values) {
            std::ranges::transform(handles, values.begin(), [&](auto handle) { return frame.state.get(handle); });
          }};
}

/// `orientation` is w, x, y, z. A quaternion of zeros gives NaN, which is a fault.
Eigen::Vector3d inBaseFrame(const roco::NamedState& state, const Handles& orientation, const Eigen::Vector3d& vector) {
  Eigen::Quaterniond rotation(state.get(orientation[0]), state.get(orientation[1]), state.get(orientation[2]),
                              state.get(orientation[3]));
  rotation.coeffs() /= rotation.norm();
  return rotation.conjugate() * vector;
}

Names listOf(const roco::Parameters& value) {
  return value.isList() ? value.as<Names>() : Names{value.as<std::string>()};
}

}  // namespace

/// With the names that the training stacks use.
const Sources::Makers& Sources::makers() {
  static const Makers kMakers = {{"state", &Sources::states},
                                 {"reference", &Sources::references},
                                 {"constant", &Sources::constants},
                                 {"base_lin_vel", &Sources::linearVelocity},
                                 {"base_ang_vel", &Sources::angularVelocity},
                                 {"projected_gravity", &Sources::gravity},
                                 {"velocity_commands", &Sources::commands},
                                 {"keyboard_velocity_commands", &Sources::commands},
                                 {"command", &Sources::commands},
                                 {"joint_pos", &Sources::joints},
                                 {"joint_pos_rel", &Sources::joints},
                                 {"joint_pos_sin", &Sources::joints},
                                 {"joint_pos_cos", &Sources::joints},
                                 {"joint_vel", &Sources::joints},
                                 {"joint_vel_rel", &Sources::joints},
                                 {"actions", &Sources::lastAction},
                                 {"last_action", &Sources::lastAction},
                                 {"gait_phase", &Sources::gaitPhase}};
  return kMakers;
}

Term Sources::makeTerm(const TermSpec& spec) {
  if (!isKnown(spec.name)) {
    Names known;
    std::ranges::transform(makers(), std::back_inserter(known), [](const auto& entry) { return entry.first; });
    parameters_["observations"].refuse("there is no source for the term " + text::quote(spec.name) +
                                       "; list it as {state: ...}, {reference: ...} or {constant: ...}; " +
                                       text::suggest(spec.name, known));
  }
  return (this->*makers().at(spec.name))(spec);
}

roco::StateHandle Sources::claim(const std::string& name, const std::string& user) {
  const auto handle = state_.find(name);
  if (!handle) {
    parameters_.refuse(user + " needs the state " + text::quote(name) + ", which the robot does not have; " +
                       text::suggest(name, state_.names()));
  }
  return claimed_.emplace_back(*handle);
}

Handles Sources::claimAxes(const std::string& prefix, std::string_view axes, const std::string& user) {
  Handles handles;
  std::ranges::transform(axes, std::back_inserter(handles),
                         [&](char axis) { return claim(prefix + '.' + axis, user); });
  return handles;
}

Handles Sources::claimImu(const std::string& quantity, std::string_view axes, const std::string& user) {
  usesImu_ = true;
  return claimAxes(parameters_.get<std::string>("imu", "imu") + "/" + quantity, axes, user);
}

std::function<double(const roco::NamedState&)> Sources::uprightness() {
  return [orientation = claimImu("orientation", "wxyz", "max_tilt")](const roco::NamedState& state) {
    return inBaseFrame(state, orientation, Eigen::Vector3d::UnitZ()).z();
  };
}

/// A name such as `scan/height` stands for `scan/height.0`, `scan/height.1` and so on, if there are such.
Term Sources::states(const TermSpec& spec) {
  Handles handles;
  for (const std::string& name : listOf(spec.keys.get<roco::Parameters>("state"))) {
    std::size_t count = 0;
    for (; !state_.find(name) && state_.find(name + "." + std::to_string(count)); ++count) {
      handles.push_back(claim(name + "." + std::to_string(count), "an observation"));
    }
    if (count == 0) {
      handles.push_back(claim(name, "an observation"));
    }
  }
  return copyOf(handles);
}

Term Sources::references(const TermSpec& spec) {
  std::vector<roco::ReferenceHandle> handles;
  for (const std::string& name : listOf(spec.keys.get<roco::Parameters>("reference"))) {
    handles.push_back(exchange_.addReference(name));
  }
  const Numbers defaults =
      spec.keys.has("default") ? readNumbers(spec.keys["default"], handles.size()) : Numbers(handles.size());
  return {handles.size(), [handles, defaults](const Frame& frame, std::span<double> values) {
            for (std::size_t i = 0; i < values.size(); ++i) {
              values[i] = frame.exchange.reference(handles[i]).value_or(defaults[i]);
            }
          }};
}

Term Sources::constants(const TermSpec& spec) {  // NOLINT(readability-convert-member-functions-to-static): in a table.
  const auto value = spec.keys.get<roco::Parameters>("constant");
  const Numbers numbers = value.isList()
                              ? value.as<Numbers>()
                              : Numbers(spec.keys.get<std::size_t>("size", 1, 1, 100'000), value.as<double>());
  return {numbers.size(),
          [numbers](const Frame& /*frame*/, std::span<double> values) { std::ranges::copy(numbers, values.begin()); }};
}

Term Sources::linearVelocity(const TermSpec& spec) {
  const Handles velocity =
      claimAxes(parameters_.get<std::string>("linear_velocity", "odometer/velocity"), "xyz", spec.name);
  if (parameters_.choose("linear_velocity_frame", {"base", "world"}, 0) == 0) {
    return copyOf(velocity);
  }
  return {3, [velocity, orientation = claimImu("orientation", "wxyz", spec.name)](const Frame& frame,
                                                                                  std::span<double> values) {
            const Eigen::Vector3d inWorld(frame.state.get(velocity[0]), frame.state.get(velocity[1]),
                                          frame.state.get(velocity[2]));
            Eigen::Map<Eigen::Vector3d>(values.data()) = inBaseFrame(frame.state, orientation, inWorld);
          }};
}

Term Sources::angularVelocity(const TermSpec& spec) { return copyOf(claimImu("angular_velocity", "xyz", spec.name)); }

Term Sources::gravity(const TermSpec& spec) {
  return {3, [orientation = claimImu("orientation", "wxyz", spec.name)](const Frame& frame, std::span<double> values) {
            Eigen::Map<Eigen::Vector3d>(values.data()) =
                inBaseFrame(frame.state, orientation, -Eigen::Vector3d::UnitZ());
          }};
}

std::array<roco::ReferenceHandle, 3> Sources::addCommands() {
  return {exchange_.addReference("base/linear"), exchange_.addReference("base/lateral"),
          exchange_.addReference("base/angular")};
}

/// Without a reference the command is zero, even if the policy was trained only on others.
Term Sources::commands(const TermSpec& /*spec*/) {
  return {3,
          [handles = addCommands(), ranges = description_.commandRanges](const Frame& frame, std::span<double> values) {
            for (std::size_t i = 0; i < values.size(); ++i) {
              const roco::Range range{std::min(ranges.at(i).min, 0.0), std::max(ranges.at(i).max, 0.0)};
              values[i] = range.clamp(frame.exchange.reference(handles.at(i)).value_or(0.0));
            }
          }};
}

Term Sources::joints(const TermSpec& spec) {
  const bool isPosition = spec.name.starts_with("joint_pos");
  Handles handles;
  Numbers origins;
  for (std::size_t i = 0; i < (spec.joints.empty() ? description_.joints.size() : spec.joints.size()); ++i) {
    const JointSpec& joint =
        description_.joints[spec.joints.empty() ? i : description_.indexOf(spec.joints[i], spec.keys)];
    handles.push_back(claim(joint.name + (isPosition ? "/position" : "/velocity"), spec.name));
    origins.push_back(isPosition ? joint.defaultPosition : 0.0);
  }
  return {handles.size(), [handles, origins, isSine = spec.name.ends_with("_sin"),
                           isCosine = spec.name.ends_with("_cos")](const Frame& frame, std::span<double> values) {
            for (std::size_t i = 0; i < values.size(); ++i) {
              const double value = frame.state.get(handles[i]) - origins[i];
              values[i] = isSine || isCosine ? std::sin(value + (isCosine ? std::numbers::pi / 2 : 0.0)) : value;
            }
          }};
}

Term Sources::lastAction(const TermSpec& /*spec*/) {  // NOLINT(readability-make-member-function-const): in a table.
  return {description_.actions.size(),
          [](const Frame& frame, std::span<double> values) { std::ranges::copy(frame.lastOutput, values.begin()); }};
}

Term Sources::gaitPhase(const TermSpec& spec) {
  if (!spec.keys.has("period")) {
    parameters_["observations"].refuse("gait_phase needs its period, as in {term: gait_phase, period: 0.8}");
  }
  const double period = spec.keys.get("period", 0.0, 1e-3, 1e3);
  const Numbers offsets = spec.keys.get("offsets", Numbers{0.0});
  const bool hasSinesFirst = spec.keys.choose("order", {"sin_cos", "cos_sin"}, 0) == 0;
  const double least = spec.keys.get("least_command", 0.0, 0.0, 1e3);
  const auto commands = least > 0.0 ? addCommands() : std::array<roco::ReferenceHandle, 3>();
  return {2 * offsets.size(), [=](const Frame& frame, std::span<double> values) {
            const auto command = [&](std::size_t i) { return frame.exchange.reference(commands.at(i)).value_or(0.0); };
            const double factor = least > 0.0 && std::hypot(command(0), command(1), command(2)) < least ? 0.0 : 1.0;
            for (std::size_t i = 0; i < offsets.size(); ++i) {
              const double angle = 2 * std::numbers::pi * (frame.time / period + offsets[i]);
              values[i + (hasSinesFirst ? 0 : offsets.size())] = factor * std::sin(angle);
              values[i + (hasSinesFirst ? offsets.size() : 0)] = factor * std::cos(angle);
            }
          }};
}

}  // namespace policy
