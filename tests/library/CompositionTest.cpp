// Compositions, rates and guards, tick by tick, with members whose steps the test writes.
#include "adapters/Composer.hpp"
#include "adapters/OperatedAdapter.hpp"
#include "support/SimRig.hpp"

namespace composition_test {

using namespace support;
using rocoma::ControllerSpec;
using rocoma::Form;
using rocoma::Role;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;
using Code = rocoma::RequestResult::Code;

/// Commands `output` with its reference, or else with what came before it, plus `offset`. It counts its steps.
class Stage : public roco::Controller<roco::NamedState, roco::NamedCommand> {
 public:
  Script* script = nullptr;
  std::string output;
  double offset = 0.0;
  std::atomic<double> lastDt{0.0};

 protected:
  bool create(double /*dt*/) override {
    command_ = getCommand().claim(output);
    reference_ = getExchange().addReference(getName() + "/in");
    steps_ = getExchange().addValue("count/steps");
    return true;
  }
  bool advance(double dt) override {
    lastDt = dt;
    getExchange().setValue(steps_, count_ = isFirstTick() ? 1 : count_ + 1);
    const double before = addsUp() ? getCommand().get(command_).value_or(0.0) : 0.0;
    getCommand().set(command_, getExchange().reference(reference_).value_or(before) + offset);
    return run("advance");
  }
  bool initialize(double /*dt*/) override { return run("initialize"); }
  bool reset(double /*dt*/) override { return run("reset"); }
  bool preStop() override { return run("preStop"); }
  bool stop() override { return run("stop"); }
  bool cleanup() override { return run("cleanup"); }

 private:
  bool addsUp() const { return getName().starts_with("then"); }
  bool run(const std::string& hook) { return script->run(getName() + "." + hook); }

  roco::CommandHandle command_;
  roco::ReferenceHandle reference_;
  roco::ValueHandle steps_;
  double count_ = 0;
};

class Compositions : public testing::Test {
 protected:
  void TearDown() override {
    script.openAllGates();
    composer.reset();
    rig.reset();
  }

  ControllerSpec& stage(const std::string& name, const std::string& output, double offset) {
    return specs.emplace_back(ControllerSpec{
        .name = name,
        .load =
            [=, this](Role /*role*/) {
              auto adapter =
                  makeProbe<rocoma::ControllerAdapter<Stage, roco::NamedState, roco::NamedCommand>>(name, script);
              adapter->output = output;
              adapter->offset = offset;
              stages[name] = adapter.get();
              return adapter;
            },
        .isListed = false});
  }
  ControllerSpec& group(const std::string& name, Form form, const std::vector<std::string>& members) {
    return specs.emplace_back(ControllerSpec{.name = name, .form = form, .members = members});
  }

  void build(const std::string& first) {
    const rocoma::PluginIndex index({});
    rocoma::LoadedRobot robot = loadRobot(index.find("SimArm", rocoma::PluginKind::Robot));
    robot.robot->plugin().setParameters(rocoma::parseYaml("gravity: 0", "test"));
    rig.emplace(robot, false);
    composer.emplace(rig->robot, *rig->manager);
    for (const ControllerSpec& spec : specs) {
      composer->declare(spec, Role::Controller);
    }
    const auto loadFreeze = [&](Role /*role*/) {
      return loadController(index.find("Freeze", rocoma::PluginKind::Failproof), rocoma::Model::named());
    };
    composer->prepare(Role::Failproof, {.load = loadFreeze}, "", {});
    for (const ControllerSpec& spec : specs) {
      if (spec.isListed) {
        composer->prepare(Role::Controller, spec, "", {});
      }
    }
    composer->install();
    tick();
    ASSERT_EQ(rig->switchTo(first), Code::Done);
  }

  /// One tick, and the elbow's effort in it.
  double tick() {
    rig->run();
    Cycle::letTimePass(Cycle::kPeriod);
    roco::NamedCommand command = rig->robot.shaper().latestCommand();
    return command.get(command.claim(kElbow)).value_or(kHeld);
  }

  rocoma::OperatedAdapter& operated(const std::string& controller, const std::string& name) {
    const auto& parts = rig->manager->shared().find(controller, Role::Controller)->composition->parts;
    return *std::ranges::find(parts, name, &rocoma::Composition::Part::name)->adapter;
  }

  static constexpr const char* kElbow = "elbow/effort";
  static constexpr double kHeld = -99.0;

  Script script;
  std::list<ControllerSpec> specs;
  std::map<std::string, Stage*> stages;
  std::optional<rocoma::Composer> composer;
  std::optional<Cycle> rig;
};

TEST_F(Compositions, AStepPassesThroughAChainInOneTickHoweverItIsListed) {
  std::vector<std::string> order = {"a", "b", "c"};
  do {
    specs.clear();
    stage("a", "b/in", 0.1).feeds = {"b"};
    stage("b", "c/in", 0.02).feeds = {"c"};
    stage("c", kElbow, 0.003);
    group("chain", Form::Chain, order);
    build("chain");
    EXPECT_NEAR(tick(), 0.123, 1e-12);
    operated("chain", "a").setReferences({{"a/in", 1.0}}, Cycle::now());
    EXPECT_NEAR(tick(), 1.123, 1e-12);
  } while (std::ranges::next_permutation(order).found);
}

TEST_F(Compositions, ACycleIsRefusedByName) {
  stage("a", "b/in", 0).feeds = {"b"};
  stage("b", "c/in", 0).feeds = {"c"};
  stage("c", "a/in", 0).feeds = {"a"};
  group("chain", Form::Chain, {"a", "b", "c"});
  EXPECT_THAT([&] { build("chain"); }, ThrowsMessage<roco::ParameterError>(HasSubstr("cycle: a -> b -> c -> a")));
}

TEST_F(Compositions, ASharedMemberRunsOnThroughASwitchButNotThroughAStop) {
  stage("feeder", "shared/in", 2.0).feeds = {"shared"};
  stage("shared", kElbow, 0.5).isListed = true;
  group("chain", Form::Chain, {"feeder", "shared"});
  build("shared");
  EXPECT_EQ(tick(), 0.5);
  ASSERT_EQ(rig->switchTo("chain"), Code::Done);
  EXPECT_EQ(tick(), 2.5);
  ASSERT_EQ(rig->switchTo("shared"), Code::Done);
  EXPECT_EQ(tick(), 0.5) << "the feeder's last word is gone with it";
  EXPECT_EQ(operated("shared", "shared").values().at("count/steps"), 3);
  EXPECT_EQ(script.count("shared.preStop") + script.count("shared.stop") + script.count("shared.reset"), 0);

  ASSERT_EQ(rig->switchTo("chain"), Code::Done);
  Gate& gate = script.gate("feeder.stop");
  rig->emergencyStop();
  ASSERT_TRUE(gate.awaitArrival());
  auto result = rig->beginSwitch("shared");
  EXPECT_EQ(tick(), kHeld);
  gate.open();
  ASSERT_EQ(result.get().code, Code::Done);
  tick();
  EXPECT_EQ(operated("shared", "shared").values().at("count/steps"), 1);
  EXPECT_THAT((std::vector{script.count("shared.preStop"), script.count("shared.stop"), script.count("shared.reset")}),
              ElementsAre(1, 1, 1));
  rig.reset();
  EXPECT_EQ(script.count("shared.cleanup"), 1);
}

TEST_F(Compositions, ParallelMembersHaveOneInputAndAreMergedByTheRule) {
  using rocoma::Merge;
  for (const auto& [merge, expected] :
       {std::pair(Merge::Sum, 9.0), {Merge::Mean, 4.5}, {Merge::Min, 3.0}, {Merge::Max, 6.0}}) {
    specs.clear();
    stage("first", kElbow, 1.0);
    stage("then x", kElbow, 2.0);
    stage("then y", kElbow, 5.0);
    group("both", Form::Parallel, {"then x", "then y"}).merge = merge;
    stage("then z", kElbow, 0.25);
    group("all", Form::Sequence, {"first", "both", "then z"});
    build("all");
    EXPECT_EQ(tick(), expected + 0.25);
    EXPECT_EQ(tick(), expected + 0.25);
  }
  std::ranges::find(specs, "both", &ControllerSpec::name)->merge = Merge::Disjoint;
  EXPECT_THAT([&] { build("all"); },
              ThrowsMessage<rocoma::SetupError>(HasSubstr("'then x' and 'then y' both claim 'elbow/effort'")));
}

TEST_F(Compositions, AMembersFailureFailsTheWholeAndIsNamed) {
  stage("a", "shoulder/effort", 0);
  stage("b", kElbow, 0);
  group("inner", Form::Parallel, {"a", "b"}).isListed = false;
  group("outer", Form::Sequence, {"inner"});
  build("outer");
  script.fail("b.advance");
  EXPECT_EQ(tick(), kHeld);
  EXPECT_EQ(rig->causeText(), "outer: inner: b: advance returned false");

  script.fail("b.reset");
  EXPECT_EQ(rig->switchTo("outer"), Code::Failed);
  EXPECT_EQ(script.count("a.stop"), 2) << "a member that was started for nothing is stopped";
  EXPECT_EQ(script.count("b.stop"), 1);
}

TEST_F(Compositions, A250HzMemberStepsInEveryFourthTickAndHoldsNobodyElseBack) {
  stage("fast", kElbow, 0);
  stage("slow", "shoulder/effort", 0).rateDivisor = 4;
  group("both", Form::Sequence, {"fast", "slow"});
  build("both");
  for (int i = 0; i < 10; ++i) {
    operated("both", "fast").setReferences({{"fast/in", i}}, Cycle::now());
    ASSERT_EQ(tick(), i);
    ASSERT_EQ(script.count("slow.advance"), i / 4 + 1);
  }
  EXPECT_DOUBLE_EQ(stages["slow"]->lastDt, 0.004);
}

TEST_F(Compositions, AMergeWaitsForItsAsyncMemberWhoseHungStepKeepsPreStopFromNobodyElse) {
  stage("cap", kElbow, 1.0).isAsync = true;
  stage("drive", kElbow, 5.0);
  group("capped", Form::Parallel, {"cap", "drive"}).merge = rocoma::Merge::Min;
  build("capped");
  Gate& step = script.gate("cap.advance");
  EXPECT_EQ(tick(), kHeld);
  ASSERT_TRUE(step.awaitArrival());
  Gate& second = script.gate("cap.advance");
  step.open();
  ASSERT_TRUE(eventually([&] { return Cycle::letTimePass(-Cycle::kPeriod), tick() == 1.0; }));

  ASSERT_TRUE(second.awaitArrival());
  rig->emergencyStop();
  EXPECT_TRUE(eventually([&] { return script.count("drive.preStop") == 1; }));
  EXPECT_EQ(script.count("cap.preStop"), 0);
}

class Async : public Compositions {
 protected:
  void SetUp() override {
    ControllerSpec& planner = stage("planner", kElbow, 3.0);
    planner.isListed = planner.isAsync = true;
    planner.rateDivisor = 20;
    planner.maxAge = 70ms;
    build("planner");
  }

  /// Ticks without letting time pass.
  void awaitResult() {
    ASSERT_TRUE(eventually([&] { return Cycle::letTimePass(-Cycle::kPeriod), tick() == 3.0; }));
  }
};

TEST_F(Async, HoldsUntilItsFirstResultThenTurnsStaleAndThenFaults) {
  Gate& gate = script.gate("planner.advance");
  EXPECT_EQ(tick(), kHeld);
  ASSERT_TRUE(gate.awaitArrival());
  EXPECT_NE(script.threadOf("planner.advance"), std::this_thread::get_id());
  Gate& second = script.gate("planner.advance");
  gate.open();
  awaitResult();
  EXPECT_DOUBLE_EQ(stages["planner"]->lastDt, 0.02);

  for (int age = 1; age <= 70; ++age) {
    ASSERT_EQ(tick(), 3.0);
    ASSERT_EQ(rig->entry("planner").controller->statistics->warnings.get(), std::max(age - 40, 0));
  }
  EXPECT_TRUE(second.awaitArrival());
  EXPECT_EQ(tick(), kHeld);
  EXPECT_EQ(rig->cause(), rocoma::FaultKind::ResultTooOld);
}

TEST_F(Async, IsNotWaitedForAtAStopAndItsLateResultIsDropped) {
  Gate& gate = script.gate("planner.advance");
  tick();
  ASSERT_TRUE(gate.awaitArrival());
  rig->emergencyStop();
  EXPECT_EQ(tick(), kHeld);
  auto result = rig->beginSwitch("planner");
  EXPECT_EQ(script.count("planner.preStop"), 0) << "no hook overlaps the step";

  script.gate("planner.advance");
  gate.open();
  ASSERT_EQ(result.get().code, Code::Done);
  EXPECT_EQ(tick(), kHeld);
  EXPECT_EQ(tick(), kHeld);
}

TEST_F(Async, BringsItsFailureToTheLoop) {
  script.on("planner.advance", []() -> bool { throw 1; });
  ASSERT_TRUE(
      eventually([&] { return Cycle::letTimePass(-Cycle::kPeriod), tick(), rig->cause() != rocoma::FaultKind::None; }));
  EXPECT_EQ(rig->cause(), rocoma::FaultKind::Exception);
}

TEST_F(Compositions, AStartConditionIsCheckedAgainAfterASlowStartAndInTheFirstTick) {
  stage("push", kElbow, 10.0).isListed = true;
  ControllerSpec& guarded = stage("guarded", kElbow, 0.0);
  guarded.isListed = true;
  guarded.guards.toStart = {{"elbow/velocity", {-0.01, 0.01}}};
  build("push");
  Gate& gate = script.gate("guarded.initialize");
  auto result = rig->beginSwitch("guarded");
  ASSERT_TRUE(gate.awaitArrival());
  tick(), tick();
  gate.open();
  EXPECT_THAT(result.get().message,
              HasSubstr("the guard to_start needs elbow/velocity to be at most 0.01, and it is 0.1"));
  EXPECT_EQ(script.count("guarded.stop"), 1);

  build("push");
  tick();  // The latest reading is still from before this push.
  ASSERT_EQ(rig->switchTo("guarded"), Code::Done);
  EXPECT_EQ(tick(), kHeld);
  EXPECT_EQ(rig->cause(), rocoma::FaultKind::Guard);
  EXPECT_EQ(script.count("guarded.advance"), 0);
}

}  // namespace composition_test
