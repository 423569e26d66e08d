#include "rehearse/Trial.hpp"

#include <algorithm>
#include <set>

#include "rehearse/StopMeasures.hpp"

namespace rocomad {
namespace {

using rocoma::protocol::Json;

// In seconds.
constexpr double kSettlingTime = 0.5;
constexpr double kUsualRunTime = 3.0;
constexpr double kLongestPreparation = 30.0;
constexpr double kLongestGoal = 600.0;
constexpr double kHoldingTime = 2.0;

constexpr double kLeastMotion = 0.01;  // rad or m
constexpr double kPathSpacing = 0.005;
/// Of the top speed. A stop from less says little.
constexpr double kLeastSpeedShare = 0.2;

/// The fewest switches that lead to `target`, which is the last. If none do, the switch to it gives the reason.
std::vector<std::string> routeTo(const std::string& target, const Config& config) {
  std::vector<std::vector<std::string>> routes = {{config.failproof.name.name}};
  std::set<std::string> reached;
  for (std::size_t i = 0; i < routes.size(); ++i) {
    if (routes[i].back() == target) {
      return {routes[i].begin() + 1, routes[i].end()};
    }
    for (const ControllerEntry& entry : config.controllers) {
      const auto& from = entry.spec.guards.from;
      if ((!from || std::ranges::count(*from, routes[i].back()) > 0) && reached.insert(entry.name.name).second) {
        routes.push_back(routes[i]);
        routes.back().push_back(entry.name.name);
      }
    }
  }
  return {target};
}

/// The tick of the top speed, and others spread evenly over the ticks with some speed.
std::set<std::size_t> chooseMoments(const std::vector<double>& speeds, std::size_t count) {
  const auto fastest = std::ranges::max_element(speeds);
  std::vector<std::size_t> moving;
  for (std::size_t tick = 0; tick < speeds.size(); ++tick) {
    if (speeds[tick] >= kLeastSpeedShare * *fastest) {
      moving.push_back(tick);
    }
  }
  std::set<std::size_t> moments = {static_cast<std::size_t>(fastest - speeds.begin())};
  for (std::size_t i = 1; i < count; ++i) {  // Never the middle, where the top speed often is.
    moments.insert(moving.at(moving.size() * (4 * i - 3) / (4 * (count - 1))));
  }
  return moments;
}

std::string nameOfLayer(const rocoma::LoadedController& controller) {
  return controller.role == rocoma::Role::Emergency ? "emergency" : "failproof";
}

}  // namespace

Trial::Trial(Config& config, const TrialOptions& options, const std::string& controller, Progress& progress)
    : options_(options), system_(config, progress) {
  runWithoutInput(kSettlingTime, kSettlingTime);
  for (const std::string& name : routeTo(controller, config)) {
    system_.switchTo(name);
    if (name != controller) {
      runWithoutInput(kUsualRunTime, kLongestPreparation);
    }
  }
  progress.begin("while its goal was being prepared", config.system.switchTimeout);
  motion_.emplace(*system_.inCommand().composition, system_.truth(), options.input);
  system_.beginTicks("after the switch");
}

/// Between the two times, until the robot is at rest.
void Trial::runWithoutInput(double shortest, double longest) {
  for (std::size_t i = 0; i < system_.ticksIn(shortest) || (i < system_.ticksIn(longest) && !isAtRest()); ++i) {
    if (const auto fault = system_.tick()) {
      throw std::runtime_error("there was a fault before the switch to it: " + *fault);
    }
  }
}

std::optional<std::string> Trial::tick() {
  motion_->sendReferences(timeOf(ticks_++), SimulatedSystem::now());
  return system_.tick();
}

bool Trial::isAtRest() const {
  return system_.truth().latest().velocity.lpNorm<Eigen::Infinity>() <= options_.restSpeed;
}

Json Trial::runWithoutStop() {
  const auto goesOn = [this] {
    return ticks_ < system_.ticksIn(options_.duration.value_or(kUsualRunTime)) ||
           (!options_.duration && motion_->isGoalRunning() && ticks_ < system_.ticksIn(kLongestGoal));
  };
  const TrueState& state = system_.truth().latest();
  const Eigen::VectorXd start = state.position;
  Eigen::VectorXd lastOnPath = start;
  Json result = {{"moved", false}, {"fault", nullptr}, {"path", Json::array()}};
  std::vector<double> speeds;
  while (goesOn()) {
    if (tick()) {
      result["fault"] = ticks_ - 1;
      break;
    }
    speeds.push_back(state.velocity.norm());
    if ((state.position - lastOnPath).norm() >= kPathSpacing) {
      lastOnPath = state.position;
      result["path"].push_back({ticks_ - 1, std::vector<double>(lastOnPath.begin(), lastOnPath.end())});
      result["moved"] = result["moved"] == true || (lastOnPath - start).norm() >= kLeastMotion;
    }
  }
  const TestMotion::Summary summary = motion_->summary();
  result.update({{"inputs", summary.inputs},
                 {"notes", summary.notes},
                 {"takes_goal", summary.takesGivenGoal},
                 {"goal_refusals", summary.givenGoalRefusals},
                 {"references", summary.givenReferences},
                 {"simulated_s", timeOf(ticks_)}});
  // A robot that stands still is stopped once, to see whether it is held.
  result["moments"] = result["moved"] == true ? chooseMoments(speeds, options_.moments) : std::set{speeds.size() / 2};
  return result;
}

Json Trial::runWithStop(std::size_t moment, rocoma::Trigger trigger, const Json& path) {
  std::optional<std::string> cause;
  while (!cause && ticks_ < moment) {
    cause = tick();
  }
  std::optional<std::string> layerFault;
  const std::size_t firstTick = cause ? ticks_ - 1 : ticks_;
  if (!cause) {
    system_.stop(trigger);
  }
  Json result = {{"layer", nameOfLayer(system_.inCommand())},
                 {"controller", system_.inCommand().name},
                 {"at", timeOf(firstTick)},
                 {"cause", cause ? Json(*cause) : Json()}};
  if (!cause) {
    layerFault = system_.tick();
  }

  StopRecord record{.period = system_.period(), .restSpeed = options_.restSpeed, .wantsCurves = options_.wantsCurves};
  const std::size_t holdingTicks = system_.ticksIn(kHoldingTime);
  const std::size_t mostTicks = system_.ticksIn(options_.longestStop) + holdingTicks;
  std::size_t ticksAtRest = 0;
  while (ticksAtRest < holdingTicks && record.states.size() < mostTicks) {
    record.states.push_back(system_.truth().latest());
    ticksAtRest = isAtRest() ? ticksAtRest + 1 : 0;
    const auto fault = system_.tick();
    layerFault = layerFault ? layerFault : fault;
  }
  for (const Json& point : path) {
    if (const auto tick = point.at(0).get<std::size_t>(); tick > firstTick && tick < firstTick + mostTicks) {
      const auto position = point.at(1).get<std::vector<double>>();
      record.plannedPath.emplace_back(Eigen::VectorXd::Map(position.data(), std::ssize(position)));
    }
  }
  result.update(measureStop(record, system_.truth()));
  result.update({{"time", ticksAtRest == holdingTicks ? Json(timeOf(record.states.size() - ticksAtRest)) : Json()},
                 {"error", layerFault ? Json("a stop layer has failed: " + *layerFault) : Json()},
                 {"simulated_s", timeOf(firstTick + record.states.size())}});
  return result;
}

}  // namespace rocomad
