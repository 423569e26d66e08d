// The real manager, loop and watchdog under random faults in every hook and concurrent requests, judged by what the
// robot receives. ROCOMA_CHAOS_OPERATIONS and ROCOMA_CHAOS_SEED make it longer or different.
#include <cfenv>
#include <cstdlib>
#include <iostream>

#include "adapters/Composer.hpp"
#include "roco/Log.hpp"
#include "support/CycleRig.hpp"
#include "system/ControlSystem.hpp"

namespace chaos_test {

using namespace support;
using rocoma::Role;
using rocoma::Trigger;

constexpr std::size_t kControllers = 3;  // Then two emergency controllers, and failproof.
constexpr std::size_t kFailproof = kControllers + 2;
constexpr std::uint64_t kUsualOperations = 20'000;
constexpr auto kWatchdog = 5ms;
constexpr auto kSwitchTimeout = 20ms;
const rocoma::Supervision kSupervision{roco::detail::Policy::Soft, std::nullopt, 2};

std::uint64_t setting(const char* name, std::uint64_t fallback) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoull(text) : fallback;
}

void raiseTo(std::atomic<std::uint64_t>& value, std::uint64_t atLeast) {
  for (std::uint64_t seen = value; seen < atLeast && !value.compare_exchange_weak(seen, atLeast);) {
  }
}

/// What the clients have done, on a logical clock.
struct World {
  const std::uint64_t seed = setting("ROCOMA_CHAOS_SEED", 1);
  const std::uint64_t operations = setting("ROCOMA_CHAOS_OPERATIONS", kUsualOperations);
  std::atomic<bool> hasFaults{true};
  std::atomic<std::uint64_t> draws{0};
  std::atomic<std::uint64_t> clock{1};
  std::atomic<std::uint64_t> latestStop{0};  // When the latest stop began that has since returned.
  std::atomic<std::uint64_t> latestFailproofStop{0};
  std::array<std::atomic<int>, kControllers> requestsInProgress{};
  std::array<std::atomic<std::uint64_t>, kControllers> latestAcceptedRequest{};
  std::array<std::atomic<std::uint64_t>, kFailproof + 1> commands{};
  std::atomic<std::uint64_t> hangs{0};

  /// From 0 to `count`, which is left out.
  std::uint64_t draw(std::uint64_t count) {
    std::uint64_t bits = (++draws + (seed << 40U)) * 0x9E3779B97F4A7C15U;
    bits = (bits ^ (bits >> 31U)) * 0xBF58476D1CE4E5B9U;
    return (bits >> 24U) % count;
  }

  /// Fails about once in `odds` calls, and hangs now and then.
  bool misbehave(std::uint64_t odds, workers::Duration hang) {
    if (!hasFaults || draw(odds) != 0) {
      return true;
    }
    if (draw(20) == 0) {
      ++hangs;
      std::this_thread::sleep_for(hang);
      return true;
    }
    return draw(2) == 0 ? false : throw 1;
  }

  bool wasSwitchedToSince(std::size_t controller, std::uint64_t time) const {
    return requestsInProgress.at(controller) > 0 || latestAcceptedRequest.at(controller) > time;
  }
};

struct Stamp {
  std::size_t author = 0;
  bool isWhole = false;
  double value = 0.0;
  bool limitCommand() const { return std::isfinite(value); }
};

/// The two kinds of State and Command, as the test's robot and controllers use them.
struct OwnTypes {
  using State = TestState;
  using Command = Stamp;
  static constexpr bool kIsNamed = false;

  static void describe(State& /*state*/, Command& /*command*/) {}
  static void claim(Command& /*command*/, bool /*feeds*/) {}
  static void setReading(State& state, double value) { state.position = value; }
  static void stamp(Command& command, const Stamp& stamp) { command = stamp; }
  static Stamp stampOf(const Command& command) { return command; }
};

struct NamedTypes {
  using State = roco::NamedState;
  using Command = roco::NamedCommand;
  static constexpr bool kIsNamed = true;
  static constexpr std::array kCommands = {"stamp/author", "stamp/whole", "stamp/value"};
  static constexpr const char* kReference = "fed/value";

  static void describe(State& state, Command& command) {
    state.add("sensor/value");
    std::ranges::for_each(kCommands, [&](const char* name) { command.add(name); });
  }
  static void claim(Command& command, bool feeds) {
    feeds ? void(command.claim(kReference))
          : void(std::ranges::for_each(kCommands, [&](const char* name) { command.claim(name); }));
  }
  static void setReading(State& state, double value) { state.set({0}, value); }
  static void stamp(Command& command, const Stamp& stamp) {
    if (!command.isClaimed({0})) {
      command.set({kCommands.size()}, stamp.value);
      return;
    }
    command.set({0}, static_cast<double>(stamp.author));
    command.set({1}, stamp.isWhole ? 1.0 : 0.0);
    command.set({2}, stamp.value);
  }
  /// The daemon's last resort sets nothing here.
  static Stamp stampOf(const Command& command) {
    return {static_cast<std::size_t>(command.get({0}).value_or(kFailproof)), command.get({1}) != 0.0,
            command.get({2}).value_or(0.0)};
  }
};

template <class Types>
class Robot : public roco::Robot<typename Types::State, typename Types::Command> {
 public:
  World* world = nullptr;

 private:
  using State = typename Types::State;
  using Command = typename Types::Command;

  bool describe(State& state, Command& command) override { return Types::describe(state, command), true; }
  bool create(double /*dt*/) override { return true; }
  bool cleanup() override { return true; }

  bool read(State& state) override {
    EXPECT_EQ(++users_, 1);
    stopBeforeTick_ = world->latestStop;
    failproofStopBeforeTick_ = world->latestFailproofStop;
    Types::setReading(state, world->hasFaults && world->draw(3000) == 0 ? NAN : 0.0);
    --users_;
    return world->misbehave(5000, 2 * kWatchdog);
  }

  bool write(const Command& written) override {
    const Stamp command = Types::stampOf(written);
    EXPECT_EQ(++users_, 1) << "two threads use the robot";
    EXPECT_EQ(std::fegetround(), FE_TONEAREST);
    EXPECT_TRUE(command.isWhole && std::isfinite(command.value));
    if (command.author < kControllers) {
      EXPECT_TRUE(world->wasSwitchedToSince(command.author, stopBeforeTick_)) << "a controller commands across a stop";
    } else if (command.author != kFailproof) {
      EXPECT_TRUE(world->wasSwitchedToSince(command.author - kControllers, failproofStopBeforeTick_))
          << "an emergency controller commands across a failproof stop";
    }
    ++world->commands.at(command.author);
    --users_;
    return world->misbehave(5000, 2 * kWatchdog);
  }

  std::atomic<int> users_{0};
  std::uint64_t stopBeforeTick_ = 0;
  std::uint64_t failproofStopBeforeTick_ = 0;
};

enum class Life { Fresh, Started, PreStopped, CleanedUp };

template <class Types>
class Controller : virtual public roco::Controller<typename Types::State, typename Types::Command>,
                   public roco::EmergencyControllerAdapteeInterface {
 public:
  bool feeds = false;
  World* world = nullptr;
  std::size_t number = 0;
  const std::shared_ptr<std::atomic<Life>> biography = std::make_shared<std::atomic<Life>>(Life::Fresh);
  std::atomic<Life>& life = *biography;

 protected:
  bool create(double /*dt*/) override {
    Types::claim(this->getCommand(), feeds);
    if (!feeds) {
      this->getExchange().addReference(NamedTypes::kReference);
    }
    return true;
  }
  bool initialize(double /*dt*/) override {
    EXPECT_EQ(life, Life::Fresh) << "started twice";
    const bool hasStarted = hook();
    life = hasStarted ? Life::Started : Life::Fresh;
    return hasStarted;
  }
  bool reset(double dt) override { return initialize(dt); }
  bool getSwapState(roco::ControllerSwapStateInterfacePtr& /*state*/) override { return hook(); }

  bool preStop() override {
    const Life before = life.exchange(Life::PreStopped);
    // An emergency controller can be displaced before its first tick.
    EXPECT_TRUE(before == Life::Started || (before == Life::Fresh && number >= kControllers)) << "pre-stopped twice";
    return hook();
  }
  bool stop() override {
    EXPECT_FALSE(isInStep_) << "stop overlaps a step";
    EXPECT_EQ(life.exchange(Life::Fresh), Life::PreStopped) << "stopped twice, or without preStop";
    hasFailed_ = false;
    return hook();
  }
  bool cleanup() override {
    EXPECT_EQ(life.exchange(Life::CleanedUp), Life::Fresh);
    return true;
  }

  bool initializeFast(double /*dt*/) override {
    Life before = Life::Fresh;
    life.compare_exchange_strong(before, Life::Started);
    EXPECT_NE(before, Life::Started) << "started twice";
    return step() && !hasFailed_;  // The command is not looked at until after advance.
  }
  bool advance(double /*dt*/) override { return step(); }

 private:
  bool hook() const { return world->misbehave(40, 2 * kSwitchTimeout); }

  bool step() {
    EXPECT_FALSE(isInStep_.exchange(true));
    const std::shared_ptr<void> leave(nullptr, [this](void*) { isInStep_ = false; });
    EXPECT_NE(life, Life::Fresh) << "stepped while stopped";
    EXPECT_FALSE(hasFailed_.exchange(true)) << "stepped again after a fault";
    Types::stamp(this->getCommand(), {number, false, 0.0});
    if (!world->misbehave(40, 2 * kWatchdog)) {
      const double value = world->draw(3) == 0 ? NAN : 0.0;
      Types::stamp(this->getCommand(), {number, false, value});
      return std::isnan(value) || (world->draw(2) == 0 && this->reportStep(roco::StepStatus::NonFatalError));
    }
    hasFailed_ = false;
    Types::stamp(this->getCommand(), {number, true, 0.0});
    std::fesetround(world->hasFaults && world->draw(40) == 0 ? FE_UPWARD : std::fegetround());
    return true;
  }

  std::atomic<bool> isInStep_{false};
  std::atomic<bool> hasFailed_{false};
};

template <class Types>
class Failproof : public roco::FailproofController<typename Types::State, typename Types::Command> {
 public:
  World* world = nullptr;

 private:
  bool create(double /*dt*/) override { return Types::claim(this->getCommand(), false), true; }
  bool cleanup() override { return true; }
  void advance(double /*dt*/) override {
    Types::stamp(this->getCommand(), {kFailproof, true, world->misbehave(3000, 2 * kWatchdog) ? 0.0 : NAN});
  }
};

template <class Types>
class Chaos : public testing::TestWithParam<bool> {
 protected:
  using State = typename Types::State;
  using Command = typename Types::Command;

  void runClients();

  void SetUp() override {
    roco::log::detail::setThreshold(static_cast<roco::log::Level>(255));
    const auto robot = std::make_shared<rocoma::detail::RobotAdapter<Robot<Types>, State, Command>>();
    robot->driver().world = &world;
    system.emplace(
        rocoma::SystemOptions{100us, GetParam(), kSwitchTimeout, kWatchdog, kGiveUp, 0s, {0, std::nullopt, false}},
        rocoma::LoadedRobot{robot, Types::kIsNamed ? rocoma::Model::named() : rocoma::Model()},
        rocoma::ControlSystem::Listeners{nullptr, [] {}});
    const auto failproof = std::make_shared<rocoma::FailproofControllerAdapter<Failproof<Types>, State, Command>>();
    failproof->world = &world;
    compose(failproof);
    system->acquireRealTime();
    ASSERT_TRUE(system->start().isOk());
  }

  void TearDown() override {
    EXPECT_TRUE(system->shutDown().isEverythingJoined);
    for (const auto& life : lives_) {
      EXPECT_EQ(*life, Life::CleanedUp);
    }
    roco::log::detail::setThreshold(roco::log::Level::Info);
  }

  bool switchTo(std::size_t controller) {
    using Code = rocoma::RequestResult::Code;
    const auto promise = std::make_shared<std::promise<Code>>();
    const auto result = promise->get_future().share();
    ++world.requestsInProgress.at(controller);
    system->manager().requestSwitch(std::to_string(controller),
                                    [promise](const auto& answer) { promise->set_value(answer.code); });
    const bool isRefused = result.wait_for(0s) == std::future_status::ready && result.get() >= Code::AlreadyActive &&
                           result.get() <= Code::Unavailable;
    if (!isRefused) {
      raiseTo(world.latestAcceptedRequest.at(controller), ++world.clock);
    }
    --world.requestsInProgress.at(controller);
    EXPECT_EQ(result.wait_for(kGiveUp), std::future_status::ready) << "a switch was never answered";
    return result.get() == Code::Done;
  }

  void stop(Trigger trigger) {
    const std::uint64_t began = ++world.clock;
    system->manager().stop(trigger, {rocoma::FaultKind::OperatorStop, {}});
    raiseTo(world.latestStop, began);
    raiseTo(world.latestFailproofStop, trigger == Trigger::FailproofStop ? began : 0);
  }

  /// The last controller, or an emergency controller.
  void reload(std::size_t number) try {
    const std::lock_guard lock(reloadMutex_);
    const Role role = number < kControllers ? Role::Controller : Role::Emergency;
    const std::string name = std::to_string(number);
    rocoma::Composer composer(system->robot(), system->manager());
    const auto spec = role == Role::Controller ? specOf(name, number) : specOf<EmergencyAdapter>(name, number);
    composer.declare(spec, role);
    composer.prepare(role, spec, "", kSupervision);
    composer.install({system->manager().shared().find(name, role)});
    ++reloads;
  } catch (const rocoma::Refusal&) {
    return;
  }

  void operate() {
    const std::uint64_t choice = world.draw(100);
    if (choice < 8) {
      stop(choice < 6 ? Trigger::EmergencyStop : Trigger::FailproofStop);
    } else if (choice < 35) {
      system->operate().clear([](const auto& /*refusal*/) {});
    } else if (choice < 65) {
      switches += switchTo(world.draw(kControllers)) ? 1 : 0;
    } else if (choice < 67 && world.draw(world.operations) < kUsualOperations) {  // The number of loads is limited.
      reload(kControllers - 1 + world.draw(3));
    } else {
      const rocoma::Status status = system->manager().status();
      EXPECT_TRUE(!status.isLatched || (status.cause && status.layer != rocoma::Layer::Ok));
      std::this_thread::sleep_for(std::chrono::microseconds(world.draw(400)));  // Varies the interleaving.
    }
  }

  World world;
  std::optional<rocoma::ControlSystem> system;
  std::atomic<std::uint64_t> switches{0};
  std::atomic<std::uint64_t> reloads{0};

 private:
  using EmergencyAdapter = rocoma::EmergencyControllerAdapter<Controller<Types>, State, Command>;

  template <class Adapter = rocoma::ControllerAdapter<Controller<Types>, State, Command>>
  rocoma::ControllerSpec specOf(const std::string& name, std::size_t number) {
    auto adapter = std::make_shared<Adapter>();
    adapter->setName(name);
    adapter->world = &world;
    adapter->number = number;
    adapter->feeds = name == "feeder";
    lives_.push_back(adapter->biography);
    return {.name = name, .load = [adapter](Role /*role*/) { return adapter; }};
  }

  /// The first two controllers are sequences that share a member, and the last has no emergency controller. With named
  /// interfaces the second ends in a chain with an async feeder.
  void compose(const rocoma::AdapterPtr& failproof) {
    rocoma::Composer composer(system->robot(), system->manager());
    std::vector<rocoma::ControllerSpec> members = {specOf("shared", 0), specOf("end of 0", 0), specOf("end of 1", 1)};
    members.back().rateDivisor = 2;
    std::vector<rocoma::ControllerSpec> controllers;
    for (const std::string name : {"0", "1"}) {
      controllers.push_back({.name = name, .form = rocoma::Form::Sequence, .members = {"shared", "end of " + name}});
    }
    controllers.push_back(specOf("2", 2));
    if (Types::kIsNamed) {
      members.push_back(specOf("feeder", 1));
      members.back().feeds = {"end of 1"};
      members.back().isAsync = true;
      members.push_back({.name = "chain", .form = rocoma::Form::Chain, .members = {"feeder", "end of 1"}});
      controllers[1].members.back() = "chain";
    }
    for (rocoma::ControllerSpec& member : members) {
      member.isListed = false;
      composer.declare(member, Role::Controller);
    }
    for (const rocoma::ControllerSpec& controller : controllers) {
      composer.declare(controller, Role::Controller);
    }

    composer.prepare(Role::Failproof, {.load = [failproof](Role /*role*/) { return failproof; }}, "", {});
    for (std::size_t i = kControllers; i < kFailproof; ++i) {
      composer.prepare(Role::Emergency, specOf<EmergencyAdapter>(std::to_string(i), i), "", kSupervision);
    }
    for (std::size_t i = 0; i < kControllers; ++i) {
      composer.prepare(Role::Controller, controllers[i],
                       i + kControllers < kFailproof ? std::to_string(i + kControllers) : "", kSupervision);
    }
    composer.install();
  }

  std::mutex reloadMutex_;
  std::vector<std::shared_ptr<std::atomic<Life>>> lives_;
};

template <class Types>
void Chaos<Types>::runClients() {
  SCOPED_TRACE("ROCOMA_CHAOS_SEED=" + std::to_string(world.seed));
  const auto hasAllHappened = [&] {
    return reloads > 0 && std::ranges::all_of(world.commands, [](const auto& count) { return count > 0; });
  };
  std::atomic<std::uint64_t> operations{0};
  std::vector<std::jthread> clients(3);
  for (std::jthread& client : clients) {
    client = std::jthread([&] {
      while ((++operations < world.operations || !hasAllHappened()) && !HasFailure()) {
        operate();
      }
    });
  }
  clients.clear();

  world.hasFaults = false;
  stop(Trigger::FailproofStop);
  for (std::size_t controller = 0; controller < kControllers; ++controller) {
    EXPECT_TRUE(
        eventually([&] { return system->operate().clear([](const auto& /*refusal*/) {}), switchTo(controller); }));
  }
  EXPECT_TRUE(eventually([&] {
    return std::ranges::count(system->manager().list(), rocoma::ControllerStatus::State::Inactive,
                              &rocoma::ControllerStatus::state) == std::ptrdiff_t{kFailproof};
  }));
  std::cout << operations << " operations, " << switches << " switches done, " << reloads << " reloads, "
            << system->manager().status().tick << " ticks, " << world.hangs << " hangs\n";
}

using ChaosOnOwnTypes = Chaos<OwnTypes>;
using ChaosOnNamedInterfaces = Chaos<NamedTypes>;

TEST_P(ChaosOnOwnTypes, KeepsThePromises) { runClients(); }
TEST_P(ChaosOnNamedInterfaces, KeepsThePromises) { runClients(); }

INSTANTIATE_TEST_SUITE_P(Latch, ChaosOnOwnTypes, testing::Bool());
INSTANTIATE_TEST_SUITE_P(Latch, ChaosOnNamedInterfaces, testing::Bool());

}  // namespace chaos_test
