// Shipped controllers on tests/plugins/Plant.cpp, judged by its true motion.
#pragma once

#include <map>
#include <numeric>
#include <sstream>

#include "support/SimRig.hpp"

namespace support {

using Numbers = std::vector<double>;
using PlantParameters = std::map<std::string, double>;

inline constexpr double kLoad = 5.89;  // Nm

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.precision(17);
  (out << ... << parts);
  return out.str();
}

inline std::string listOf(const Numbers& numbers) {
  std::string list;
  for (const double number : numbers) {
    list += text(list.empty() ? "" : ", ", number);
  }
  return "[" + list + "]";
}

struct PlantJoint {
  std::vector<std::string> commands = {"position"};
  double load = 0.0;
  /// For a Body.
  PlantParameters body;
  std::vector<std::string> states = {"position", "velocity", "effort"};
  std::string type = "revolute";
  double range = 10.0;
  double velocity = 3.0;
  double effort = 60.0;
  double inertia = 0.3;
  /// Of the true mass, in the description. Zero leaves the inertia out.
  double modelShare = 1.0;
  double gear = 1.0;
  /// For a drive.
  PlantParameters drive;
  /// By command.
  PlantParameters initialValues;
  std::string moreXml;
};

struct PlantSpec {
  std::vector<PlantJoint> joints = {PlantJoint()};
  /// For the Plant.
  PlantParameters parameters;
  /// The configuration's `robot`, as YAML.
  std::string settings;
  int rate = 1000;
  std::string failproof = "Freeze";
  std::string moreXml;
};

inline std::string params(const PlantParameters& values) {
  std::string xml;
  for (const auto& [name, value] : values) {
    const bool isFlag = name == "wraps" || name == "slides";
    xml += text("<param name='", name, "'>", isFlag ? "true" : text(value), "</param>");
  }
  return xml;
}

inline std::string describeLink(const PlantJoint& joint, std::size_t i) {
  const bool slides = joint.type == "prismatic";
  // Half of a turning body's inertia is its mass on a lever.
  const double lever = slides || joint.load == 0.0 ? 0.0 : 0.5 * joint.inertia * 9.81 / joint.load;
  const double turningMass = lever != 0.0 ? joint.load / (9.81 * lever) : 1.0;
  const double mass = joint.modelShare * (slides ? joint.inertia : turningMass);
  const double own = joint.modelShare * joint.inertia - (slides ? 0.0 : mass * lever * lever);
  std::string mechanism = text("<link name='l", i, "'>");
  if (joint.modelShare > 0.0) {
    mechanism += text("<inertial><origin xyz='", lever, " 0 0'/><mass value='", mass, "'/><inertia ixx='", own,
                      "' iyy='", own, "' izz='", own, "' ixy='0' ixz='0' iyz='0'/></inertial>");
  }
  return mechanism + text("</link><joint name='j", i, "' type='", joint.type, "'><parent link='base'/><child link='l",
                          i, "'/><axis xyz='0 -1 0'/><limit lower='", -joint.range, "' upper='", joint.range,
                          "' velocity='", joint.velocity, "' effort='", joint.effort, "'/>", joint.moreXml, "</joint>");
}

/// The joints are j0, j1 and so on, each on the base.
inline std::string describePlant(const PlantSpec& spec) {
  std::string mechanism;
  std::string bodies;
  std::string drives;
  for (std::size_t i = 0; i < spec.joints.size(); ++i) {
    PlantJoint joint = spec.joints[i];
    const bool slides = joint.type == "prismatic";
    mechanism += describeLink(joint, i);
    joint.body.insert({{"inertia", joint.inertia}, {"load", joint.load}, {"peak_effort", joint.effort}});
    if (slides) {
      joint.body["slides"] = 1;
    }
    bodies += text("<sensor name='j", i, "'>", params(joint.body), "</sensor>");
    joint.drive.insert({{"body", i}, {"gear", joint.gear}});
    drives += text("<joint name='j", i, "'>", params(joint.drive));
    for (const std::string& name : joint.commands) {
      drives +=
          text("<command_interface name='", name, "'>",
               joint.initialValues.contains(name) ? params({{"initial_value", joint.initialValues.at(name)}}) : "",
               "</command_interface>");
    }
    for (const std::string& name : joint.states) {
      drives += text("<state_interface name='", name, "'/>");
    }
    drives += "</joint>";
    if (joint.gear != 1.0) {
      drives += text("<transmission name='t", i, "'><plugin>SimpleTransmission</plugin><actuator name='a", i,
                     "'/><joint name='j", i, "'><mechanical_reduction>", joint.gear,
                     "</mechanical_reduction></joint></transmission>");
    }
  }
  return text("<robot name='plant'><link name='base'/>", mechanism, spec.moreXml,
              "<ros2_control name='truth' type='sensor'><hardware><plugin>PlantTruth</plugin></hardware>", bodies,
              "</ros2_control><ros2_control name='drives' type='system' rw_rate='", spec.rate,
              "'><hardware><plugin>Plant</plugin>", params(spec.parameters), "</hardware>", drives,
              "</ros2_control></robot>");
}

/// The true motion in each tick of a stretch of time.
struct Trace {
  std::vector<Numbers> positions, velocities, commands;

  const Numbers& start() const { return positions.front(); }
  const Numbers& end() const { return positions.back(); }
  double travel(std::size_t joint = 0) const { return end()[joint] - start()[joint]; }

  template <class Function>
  double most(Function valueAt) const {
    double most = -std::numeric_limits<double>::infinity();
    for (std::size_t tick = 0; tick < positions.size(); ++tick) {
      most = std::max(most, valueAt(tick));
    }
    return most;
  }
  double highest(std::size_t joint = 0) const {
    return most([&](std::size_t tick) { return positions[tick][joint]; });
  }
  double furthestFromStart(std::size_t joint = 0) const {
    return most([&](std::size_t tick) { return std::abs(positions[tick][joint] - start()[joint]); });
  }
  double topSpeed(std::size_t joint = 0) const {
    return most([&](std::size_t tick) { return std::abs(velocities[tick][joint]); });
  }
  double topAcceleration(std::size_t joint = 0) const {
    return most([&](std::size_t tick) {
      return tick > 0 ? 1e3 * std::abs(velocities[tick][joint] - velocities[tick - 1][joint]) : 0.0;
    });
  }
  /// The longest way back against `direction`.
  double reversal(const Numbers& direction = {1.0}, const std::vector<Numbers>* series = nullptr) const {
    double furthest = -std::numeric_limits<double>::infinity();
    return most([&](std::size_t tick) {
      const double along =
          dot((series != nullptr ? *series : positions)[tick], direction) / std::sqrt(dot(direction, direction));
      furthest = std::max(furthest, along);
      return furthest - along;
    });
  }
  double offLine(const Numbers& origin, const Numbers& direction) const {
    return most([&](std::size_t tick) {
      Numbers offset;
      std::ranges::transform(positions[tick], origin, std::back_inserter(offset), std::minus());
      return std::sqrt(
          std::max(dot(offset, offset) - std::pow(dot(offset, direction), 2) / dot(direction, direction), 0.0));
    });
  }

  static double dot(const Numbers& a, const Numbers& b) {
    return std::inner_product(b.begin(), b.end(), a.begin(), 0.0);
  }
};

class PlantRig : public SimRig {
 protected:
  enum class Stop : std::uint8_t { Emergency, Failproof };

  void usePlant(const PlantSpec& spec) {
    useHardwareOf(ScratchFile(describePlant(spec)).path, spec.settings, spec.failproof);
    truth_.clear();
    commands_.clear();
    for (std::size_t i = 0; i < spec.joints.size(); ++i) {
      truth_.push_back(rig->robot.namedState().claim(text("j", i, "/true_position")));
      commands_.push_back(*rig->robot.namedCommand().find(text("j", i, "/", spec.joints[i].commands.front())));
    }
    run(kSettlingTicks);
  }
  void useJoint(const PlantJoint& joint, const PlantParameters& parameters = {}, const std::string& settings = "") {
    usePlant({{joint}, parameters, settings});
  }

  /// With Brake and its defaults behind it.
  void begin(const std::string& plugin, const std::string& parameters = "") { start(plugin, parameters, "Brake", ""); }

  void stop(Stop kind = Stop::Emergency) {
    kind == Stop::Emergency ? rig->emergencyStop() : void(rig->manager->stop(rocoma::Trigger::FailproofStop, {}));
  }

  /// Runs, and notes the present tick and each new one. `commands` has the first command of each joint.
  Trace watch(int ticks, const rocoma::OperatedAdapter::Values& streamed = {}) {
    return watchWhile(ticks, [&](int /*tick*/) { run(1, streamed); });
  }
  template <class Step>
  Trace watchWhile(int ticks, Step step) {
    Trace trace;
    for (int tick = 0; tick <= ticks; step(tick++)) {
      for (auto* series : {&trace.positions, &trace.velocities, &trace.commands}) {
        series->emplace_back();
      }
      for (std::size_t i = 0; i < truth_.size(); ++i) {
        trace.positions.back().push_back(state().get(truth_[i]));
        trace.velocities.back().push_back(state().get({truth_[i].index + 1}));
        trace.commands.back().push_back(
            static_cast<const roco::NamedCommand*>(rig->robot.command())->get(commands_[i]).value_or(NAN));
      }
      if (tick == ticks) {
        break;
      }
    }
    return trace;
  }

  double position(int joint = 0) { return read(text("j", joint, "/true_position")); }
  double velocity(int joint = 0) { return read(text("j", joint, "/true_velocity")); }
  double effort(int joint = 0) { return read(text("j", joint, "/true_effort")); }
  bool isAtRest() { return rig->robot.tracker().rest() == roco::detail::Motion::AtRest; }

  rocoma::GoalCell& moveTo(const Numbers& positions, double time) {
    std::string names;
    for (std::size_t i = 0; i < positions.size(); ++i) {
      names += text(i > 0 ? ", j" : "j", i);
    }
    return send(text("{joints: [", names, "], points: [{time: ", time, ", positions: ", listOf(positions), "}]}"));
  }
  /// Reaches `speed` after 0.5 s, and keeps it for 3 s.
  void cruise(double speed) {
    send(text("points: [{time: 0.5, positions: [", 0.25 * speed, "], velocities: [", speed,
              "]}, {time: 3.5, positions: [", 3.25 * speed, "], velocities: [", speed, "]}, {time: 4, positions: [",
              3.5 * speed, "], velocities: [0]}]"));
  }

  /// `usePlant` lets the failproof controller hold the plant for this long.
  static constexpr int kSettlingTicks = 1000;

 private:
  std::vector<roco::StateHandle> truth_;
  std::vector<roco::CommandHandle> commands_;
};

}  // namespace support
