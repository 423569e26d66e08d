#include <gmock/gmock.h>

#include "roco/roco.hpp"
#include "rocoma/testing/ControllerHarness.hpp"
#include "support/Probe.hpp"

namespace tuple_test {

using namespace support;
using testing::ElementsAre;

Script* script = nullptr;

template <char Name>
class Member : virtual public roco::Controller<TestState, TestCommand> {
 protected:
  bool create(double /*dt*/) override { return run("create"); }
  bool initialize(double /*dt*/) override { return run("initialize"); }
  bool reset(double /*dt*/) override { return run("reset"); }
  bool preStop() override { return run("preStop"); }
  bool stop() override { return run("stop"); }
  bool cleanup() override { return run("cleanup"); }
  bool advance(double /*dt*/) override { return getCommand().author += Name, run("advance"); }
  static bool run(const std::string& hook) { return script->run(Name + ("." + hook)); }
};

class WithOwnSwap : public Member<'y'> {
 protected:
  bool swap(double dt, const roco::ControllerSwapStateInterfacePtr& /*state*/) override {
    return run("swap") && initialize(dt);
  }
  bool getSwapState(roco::ControllerSwapStateInterfacePtr& state) override {
    state = std::make_unique<Baton>("y");
    return true;
  }
  bool addSharedModule(const roco::SharedModulePtr& /*module*/) override { return run("addSharedModule"); }
};

using Tuple = roco::ControllerTuple<TestState, TestCommand, Member<'x'>, WithOwnSwap, Member<'z'>>;

class Tuples : public testing::Test {
 protected:
  Tuples() { script = &script_; }
  Script script_;
};

TEST_F(Tuples, RunEachHookOfEachMemberOnceAndInOrder) {
  rocoma::testing::ControllerHarness<Tuple> harness({}, {}, 0.1);
  EXPECT_THAT(script->takeTrace(), ElementsAre("x.create", "y.create", "z.create"));
  EXPECT_EQ(harness.step({}).author, "xyz");
  EXPECT_THAT(script->takeTrace(), ElementsAre("x.initialize", "y.swap", "y.initialize", "z.initialize", "x.advance",
                                               "y.advance", "z.advance"));
  harness.stop();
  EXPECT_THAT(script->takeTrace(), ElementsAre("x.preStop", "y.preStop", "z.preStop", "x.stop", "y.stop", "z.stop"));
  harness.step({});
  EXPECT_THAT(script->takeTrace(),
              ElementsAre("x.reset", "y.swap", "y.initialize", "z.reset", "x.advance", "y.advance", "z.advance"));
}

TEST_F(Tuples, EndAHookAtTheFirstFailure) {
  rocoma::testing::ControllerHarness<Tuple> harness({}, {}, 0.1);
  script->fail("y.advance");
  EXPECT_THROW(harness.step({}), std::runtime_error);
  EXPECT_EQ(script->count("x.advance"), 1);
  EXPECT_EQ(script->count("z.advance"), 0);
}

TEST_F(Tuples, GatherSwapStatesAndOfferModulesToEveryMember) {
  rocoma::ControllerAdapter<Tuple, TestState, TestCommand> adapter;
  EXPECT_TRUE(adapter.addSharedModule(std::make_shared<roco::SharedModule>()));

  roco::ControllerSwapStateInterfacePtr first;
  roco::ControllerSwapStateInterfacePtr second;
  ASSERT_TRUE(adapter.getControllerSwapState(first).isOk());
  ASSERT_TRUE(adapter.getControllerSwapState(second).isOk());
  const auto& states = dynamic_cast<const roco::ControllerTupleSwapState&>(*first);
  ASSERT_EQ(states.size(), 3U);
  EXPECT_EQ(states.getSwapState(0), nullptr);
  EXPECT_TRUE(Baton("y").operator==(*states.getSwapStates()[1]));
  EXPECT_TRUE(states.operator==(*second));
  EXPECT_FALSE(states.operator==(Baton("y")));
}

}  // namespace tuple_test
