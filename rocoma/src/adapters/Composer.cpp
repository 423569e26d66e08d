#include "adapters/Composer.hpp"

#include <algorithm>

#include "adapters/AsyncAdapter.hpp"
#include "adapters/GroupAdapter.hpp"
#include "adapters/GuardedAdapter.hpp"
#include "adapters/OperatedAdapter.hpp"
#include "adapters/RateAdapter.hpp"
#include "adapters/SharedAdapter.hpp"
#include "adapters/WiringAdapter.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using text::quote;

constexpr std::size_t kMaxDepth = 32;

void inheritConditions(const Guards& member, Guards& whole) {
  for (const auto bounds : {&Guards::toStart, &Guards::toAcceptGoal, &Guards::whileRunning}) {
    (whole.*bounds).insert((whole.*bounds).end(), (member.*bounds).begin(), (member.*bounds).end());
  }
}

bool claimsJoint(const roco::NamedCommand& claims, const roco::NamedCommand& robot, const std::string& joint) {
  return std::ranges::any_of(std::array{"/position", "/velocity", "/effort"}, [&](const char* quantity) {
    const auto handle = robot.find(joint + quantity);
    return handle && claims.isClaimed(*handle);
  });
}

/// Throws SetupError if, with `newcomer` among `all`, a controller would command a joint that its emergency controller
/// does not, or the failproof controller would leave a joint out. `robot` has the robot's own names.
void requireCoverage(const LoadedController& newcomer, const ControllerList& all, const roco::NamedCommand& robot) {
  const std::vector<std::string> joints = robot.joints();
  for (const std::string& joint : joints) {
    if (newcomer.role == Role::Failproof && !claimsJoint(claimsOf(newcomer), robot, joint)) {
      throw SetupError("the failproof controller " + quote(newcomer.name) +
                       " must cover every joint, and it claims no command of " + quote(joint));
    }
  }
  for (const LoadedController* other : all) {
    const auto [upper, lower] =
        newcomer.role == Role::Emergency ? std::pair(other, &newcomer) : std::pair(&newcomer, other);
    if (lower->role != Role::Emergency || upper->emergencyName != lower->name) {
      continue;
    }
    for (const std::string& joint : joints) {
      if (claimsJoint(claimsOf(*upper), robot, joint) && !claimsJoint(claimsOf(*lower), robot, joint)) {
        throw SetupError(quote(upper->name) + " commands the joint " + quote(joint) +
                         ", and its emergency controller " + quote(lower->name) +
                         " does not; give it one that covers that joint");
      }
    }
  }
}

}  // namespace

Composer::~Composer() {
  for (const LoadedController& controller : prepared_) {
    const OwnedCall call({controller.owner, "cleanup"});
    controller.adapter->cleanupController();
  }
}

void Composer::declare(const ControllerSpec& spec, Role role) {
  if (role == Role::Controller) {
    declared_.emplace(spec.name, spec);
    holders_[spec.name] += spec.isListed ? 1 : 0;
  }
  for (const std::string& name : spec.members) {
    ++holders_[name];
  }
}

void Composer::prepare(Role role, const ControllerSpec& spec, const std::string& emergency,
                       const Supervision& supervision) {
  if (!spec.feeds.empty()) {
    spec.source["feeds"].refuse("a controller that feeds others runs only in a chain with them; move it to members");
  }
  owner_ = &CodeOwner::make(spec.name, /*isStopLayer=*/role != Role::Controller);
  Built built = role == Role::Controller ? member(spec.name, role) : build(spec, role);
  if (const Guards& guards = built.guards;
      !guards.toStart.empty() || !guards.toAcceptGoal.empty() || !guards.whileRunning.empty()) {
    requireNamedInterfaces(spec, "a guard's condition");
    const auto guarded = std::make_shared<GuardedAdapter>(built.adapter, guards, robot_.namedState(),
                                                          [&robot = robot_] { return robot.copyState(); });
    built.composition.guard = guarded.get();
    built.adapter = guarded;
  }
  built.adapter->giveControllerCopies(robot_.blankState(), robot_.blankCommand());
  LoadedController controller = manager_.describe(role, built.adapter, emergency, supervision);
  controller.owner = owner_;  // The same as for the threads that its constructor has started.
  manager_.create(controller);

  const auto composition = std::make_shared<Composition>(std::move(built.composition));
  for (Composition::Part& part : composition->parts) {
    std::ranges::copy(part.adapter->controllerExchange().startBounds, std::back_inserter(composition->startBounds));
    part.valueNames = part.adapter->controllerExchange().valueNames;
    part.referenceNames = part.adapter->controllerExchange().referenceNames;
    if (const roco::NamedCommand* const claims = robot_.asNamedCommand(part.wired->controllerClaims())) {
      part.claims = *claims;
    }
  }
  for (auto& [name, inside] : composition->specs) {
    controller.members.insert(name);
    inside.load = nullptr;  // It may refer to what does not outlast this object.
  }
  if (const roco::NamedCommand* const claims = robot_.asNamedCommand(built.adapter->controllerClaims())) {
    composition->claims = *claims;
  }
  controller.composition = composition;
  prepared_.push_back(std::move(controller));
}

void Composer::install(const ControllerList& leaving) {
  const ControllerList all = manager_.loadedAfter(leaving, prepared_);
  for (const LoadedController& controller : prepared_) {
    requireCoverage(controller, all, robot_.namedCommand());
  }
  manager_.replace(leaving, prepared_);
}

const Composer::Built& Composer::member(const std::string& name, Role role) {
  const ControllerSpec& spec = declared_.at(name);
  if (const auto circle = std::ranges::find(underConstruction_, name); circle != underConstruction_.end()) {
    std::string path;
    std::for_each(circle, underConstruction_.end(), [&](const std::string& step) { path += step + " -> "; });
    spec.source.refuse("this is part of a cycle: " + path + name);
  }
  if (underConstruction_.size() == kMaxDepth) {
    spec.source.refuse("compositions and feeds are nested more than " + std::to_string(kMaxDepth) + " deep");
  }
  if (role == Role::Emergency && holdersOf(name) > 1) {
    spec.source.refuse("an emergency controller must be ready at any time, so it cannot share a member");
  }
  if (!built_.contains(name)) {
    underConstruction_.push_back(name);
    Built built = build(spec, role);
    underConstruction_.pop_back();
    if (holdersOf(name) > 1) {
      built.adapter = std::make_shared<SharedAdapter>(
          built.adapter, [&shared = manager_.shared(), name] { return shared.isInCommand(name); },
          manager_.shared().options.switchTimeout);
    }
    built_.emplace(name, std::move(built));
  }
  return built_.at(name);
}

Composer::Built Composer::build(const ControllerSpec& spec, Role role) {
  Built built = spec.form == Form::Plugin ? buildPlugin(spec, role) : buildGroup(spec, role);
  built.composition.specs.emplace(spec.name, spec);
  inheritConditions(spec.guards, built.guards);
  return built;
}

Composer::Built Composer::buildPlugin(const ControllerSpec& spec, Role role) {
  std::vector<OperatedAdapter*> targets;
  for (const std::string& name : spec.feeds) {
    if (declared_.at(name).form != Form::Plugin) {
      spec.source["feeds"].refuse(quote(name) + " is a composition; name the member that receives the references");
    }
    targets.push_back(member(name, role).composition.parts.front().adapter);
  }
  const auto load = [&] {
    const OwnedCall call({owner_, "loading it"});
    return spec.load(role);
  };
  const auto operated = std::make_shared<OperatedAdapter>(load(), spec.referenceTimeout);
  if (spec.isAsync) {
    operated->expectAsyncSteps();
  }
  Built built{wrapForRate(operated, spec, role)};
  built.composition.parts.push_back({spec.name, operated.get()});
  if (!targets.empty() || !spec.remap.keys().empty()) {  // Outermost, so that a slow feeder still feeds in every tick.
    requireNamedInterfaces(spec, targets.empty() ? "remap" : "feeds");
    built.adapter = std::make_shared<WiringAdapter>(built.adapter, std::move(targets), spec.remap);
  }
  built.composition.parts.back().wired = built.adapter.get();
  return built;
}

Composer::Built Composer::buildGroup(const ControllerSpec& spec, Role role) {
  if (spec.form != Form::Sequence) {
    requireNamedInterfaces(spec, "a chain or a parallel group");
  }
  Built built;
  Composition& whole = built.composition;
  for (const std::string& name : spec.members) {
    const Built& part = member(name, role);
    for (const auto& [inside, itsSpec] : part.composition.specs) {
      if (!whole.specs.emplace(inside, itsSpec).second) {
        spec.source.refuse(quote(inside) + " is in this composition twice, and can step only once in a tick");
      }
      if (spec.isAsync && holdersOf(inside) > 1) {
        spec.source["async"].refuse("an async composition steps on its own thread, so it cannot share " +
                                    quote(inside));
      }
    }
    whole.parts.insert(whole.parts.end(), part.composition.parts.begin(), part.composition.parts.end());
    inheritConditions(part.guards, built.guards);
  }
  connectFeeds(spec, whole);
  if (spec.isAsync) {
    std::ranges::for_each(whole.parts, &OperatedAdapter::expectAsyncSteps, &Composition::Part::adapter);
  }

  std::vector<AdapterPtr> members;
  for (const std::string& name : inStepOrder(spec)) {
    members.push_back(built_.at(name).adapter);
  }
  built.adapter = wrapForRate(std::make_shared<GroupAdapter>(spec, members, robot_.hasNamedInterfaces()), spec, role);
  return built;
}

/// Each member before whichever holds those that it feeds, and otherwise as listed. Only a plugin feeds from one member
/// to another, and a cycle of those could not have been built.
std::vector<std::string> Composer::inStepOrder(const ControllerSpec& group) const {
  const auto feeds = [&](const std::string& feeder, const std::string& holder) {
    return std::ranges::any_of(declared_.at(feeder).feeds, [&](const std::string& fed) {
      return built_.at(holder).composition.specs.contains(fed);
    });
  };
  std::vector<std::string> waiting = group.members;
  std::vector<std::string> order;
  while (!waiting.empty()) {
    const auto next = std::ranges::find_if(waiting, [&](const std::string& name) {
      return std::ranges::none_of(waiting, [&](const std::string& other) { return feeds(other, name); });
    });
    order.push_back(*next);
    waiting.erase(next);
  }
  return order;
}

void Composer::connectFeeds(const ControllerSpec& spec, Composition& whole) const {
  for (const std::string& feeder : spec.members) {
    for (const std::string& fed : declared_.at(feeder).feeds) {
      const auto part = std::ranges::find(whole.parts, fed, &Composition::Part::name);
      if (spec.form != Form::Chain || part == whole.parts.end()) {
        spec.source.refuse(quote(feeder) + " feeds " + quote(fed) + ", so the two must be in one chain");
      }
      if (part->feeder) {
        spec.source.refuse(quote(*part->feeder) + " and " + quote(feeder) + " both feed " + quote(fed) +
                           ", and only one can");
      }
      part->feeder = feeder;
    }
  }
}

AdapterPtr Composer::wrapForRate(AdapterPtr adapter, const ControllerSpec& spec, Role role) const {
  if (!spec.isAsync) {
    return spec.rateDivisor == 1 ? adapter : std::make_shared<RateAdapter>(std::move(adapter), spec.rateDivisor);
  }
  requireNamedInterfaces(spec, "async");
  if (role != Role::Controller) {
    spec.source["async"].refuse("an emergency controller must give a command in its first tick, so it cannot be async");
  }
  return std::make_shared<AsyncAdapter>(std::move(adapter), spec.rateDivisor, spec.maxAge);
}

void Composer::requireNamedInterfaces(const ControllerSpec& spec, const std::string& feature) const {
  if (!robot_.hasNamedInterfaces()) {
    spec.source.refuse(feature + " needs named interfaces, and this robot has " + robot_.model().command.name);
  }
}

int Composer::holdersOf(const std::string& name) const { return holders_.contains(name) ? holders_.at(name) : 0; }

}  // namespace rocoma
