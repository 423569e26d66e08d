#include "rehearse/TestMotion.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "JsonText.hpp"
#include "system/Assembly.hpp"
#include "text/Names.hpp"

namespace rocomad {
namespace {

using rocoma::protocol::Json;
using text::quote;

constexpr double kMoveTime = 2.0;     // s
constexpr double kArmTravel = 1.0;    // rad or m
constexpr double kLegTravel = 0.1;    // More could topple the robot.
constexpr double kWheelTravel = 3.0;  // Under half a turn, which a goal would take the short way.
/// Joints at equal speeds would stay on their line even if each stopped by itself.
constexpr std::array kTravelShares = {1.0, 0.75, 0.5};

/// For the references of the shipped controllers that are no joint's.
const std::map<std::string, double> kStandardValues = {
    {"base/linear", 0.5}, {"base/angular", 0.5}, {"target/x", 1.0}, {"target/y", 0.5}, {"push/force.z", 10.0}};

/// Towards the side with more room, and well inside the limits.
double travelOf(const roco::JointLimits& limits, double position, double wanted) {
  const double above = limits.position.max - position;
  const double below = position - limits.position.min;
  const double speed = above >= below ? limits.velocity.max : -limits.velocity.min;
  const double travel = std::min(
      {wanted, std::max(above, below) / 2, speed * kMoveTime / 4, limits.acceleration * kMoveTime * kMoveTime / 10});
  return above >= below ? travel : -travel;
}

bool commandsJoint(const roco::NamedCommand& claims, const std::string& joint) {
  for (std::size_t i = 0; i < claims.names().size(); ++i) {
    if (claims.isClaimed({i}) && claims.names()[i].starts_with(joint + "/")) {
      return true;
    }
  }
  return false;
}

bool isRefusal(const rocoma::Outcome& answer) {
  return !answer.isOk() && answer.message.view() != rocoma::detail::kTakesNoGoals;
}

}  // namespace

TestMotion::TestMotion(const rocoma::Composition& controller, const TrueStateReader& truth, const GivenInput& given) {
  for (std::size_t i = 0; i < truth.joints().size(); ++i) {
    const TrueStateReader::Joint& joint = truth.joints()[i];
    const double position = joint.limits.position.clamp(truth.latest().position[static_cast<Eigen::Index>(i)]);
    const double limbTravel = truth.hasFloatingBase() ? kLegTravel : kArmTravel;
    const double travel = travelOf(joint.limits, position, truth.isWheel(joint) ? kWheelTravel : limbTravel);
    standardMove_[joint.name] = {position, travel * kTravelShares.at(i % kTravelShares.size())};
  }
  for (const Part& part : controller.parts) {
    if (!part.feeder && !startGiven(part, given) && !startStandardGoal(part)) {
      startStandardStream(part);
    }
  }
}

bool TestMotion::startGiven(const Part& part, const GivenInput& given) {
  std::map<std::string, Reference> references;
  for (const std::string& name : part.referenceNames) {
    if (given.references.contains(name)) {
      references[name] = {given.references.at(name)};
      summary_.givenReferences.push_back(name);
    }
  }
  addStream(part, references, "the given ");
  if (!given.goal) {
    return !references.empty();
  }
  const rocoma::Outcome answer = offer(part, *given.goal);
  if (answer.isOk()) {
    summary_.takesGivenGoal = true;
    summary_.inputs.emplace_back("the given goal");
  } else if (isRefusal(answer)) {
    summary_.givenGoalRefusals.push_back(quote(part.name) +
                                         " refuses the given goal: " + std::string(answer.message.view()));
    summary_.notes.push_back(summary_.givenGoalRefusals.back());
  }
  return answer.isOk() || !references.empty();
}

bool TestMotion::startStandardGoal(const Part& part) {
  const roco::NamedCommand& claims = rocoma::PartInput(part).claims();
  Json joints = Json::array();
  Json positions = Json::array();
  for (const auto& [joint, move] : standardMove_) {
    if (commandsJoint(claims, joint)) {
      joints.push_back(joint);
      positions.push_back(move.start + move.travel);
    }
  }
  const Json point = {{"time", kMoveTime}, {"positions", positions}};
  const Json goal = {{"joints", joints}, {"points", Json::array({point})}};
  const rocoma::Outcome answer = offer(part, rocoma::parseGoal(rocoma::protocol::toText(goal), "the standard goal"));
  if (answer.isOk()) {
    summary_.inputs.emplace_back("the standard goal");
  } else if (isRefusal(answer)) {
    summary_.notes.push_back(quote(part.name) + " needs a goal from --goal, since it refuses " +
                             "the standard trajectory: " + std::string(answer.message.view()));
  }
  return answer.isOk();
}

void TestMotion::startStandardStream(const Part& part) {
  std::map<std::string, Reference> references;
  for (const std::string& name : part.referenceNames) {
    const auto move = standardMove_.find(name.substr(0, name.rfind('/')));
    if (move != standardMove_.end() && name.ends_with("/position")) {
      references[name] = move->second;
    } else if (move != standardMove_.end() && name.ends_with("/velocity")) {
      references[name] = {.rateOf = move->second.travel};
    } else if (kStandardValues.contains(name)) {
      references[name] = {kStandardValues.at(name)};
    }
  }
  if (references.empty() && !part.referenceNames.empty()) {
    summary_.notes.push_back(quote(part.name) + " has references with no standard value, such as " +
                             quote(part.referenceNames.front()) + "; give them with --stream");
  }
  addStream(part, std::move(references), "the standard ");
}

rocoma::Outcome TestMotion::offer(const Part& part, const roco::Parameters& goal) {
  return goals_.emplace_back(part).sendGoal(goal);
}

void TestMotion::addStream(const Part& part, std::map<std::string, Reference> references, const std::string& kind) {
  if (references.empty()) {
    return;
  }
  const std::size_t others = references.size() - 1;
  summary_.inputs.push_back(kind + "stream of " + references.begin()->first +
                            (others > 0 ? " and " + std::to_string(others) + " more" : ""));
  streams_.push_back({rocoma::PartInput(part), std::move(references)});
}

void TestMotion::sendReferences(double time, workers::TimePoint now) {
  const double angle = std::numbers::pi * std::min(time / kMoveTime, 1.0);
  const double progress = (1.0 - std::cos(angle)) / 2;
  const double rate = std::numbers::pi * std::sin(angle) / (2 * kMoveTime);
  for (const auto& [receiver, references] : streams_) {
    std::map<std::string, double> values;
    for (const auto& [name, reference] : references) {
      values[name] = reference.start + reference.travel * progress + reference.rateOf * rate;
    }
    receiver.setReferences(values, now);
  }
}

bool TestMotion::isGoalRunning() const {
  return std::ranges::any_of(goals_, [](const auto& goal) { return goal.goalState() == rocoma::GoalState::Running; });
}

TestMotion::Summary TestMotion::summary() const {
  Summary summary = summary_;
  for (const rocoma::PartInput& goal : goals_) {
    if (goal.goalState() == rocoma::GoalState::Failed) {
      summary.notes.push_back("its goal failed: " + goal.goalMessage());
    }
  }
  return summary;
}

}  // namespace rocomad
