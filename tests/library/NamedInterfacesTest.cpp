#include <cmath>

#include <gmock/gmock.h>

#include "robot/CommandShaper.hpp"
#include "rocoma/detail/ModelChecks.hpp"

namespace named_interfaces_test {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(NamedInterfaces, RefuseUnknownAndDoubledNames) {
  roco::NamedCommand command;
  command.add("elbow/position");
  command.add("elbow/effort");
  command.add("flange/vacuum");
  EXPECT_THAT(command.joints(), ElementsAre("elbow"));
  EXPECT_THAT([&] { command.claim("elbow/postion"); },
              ThrowsMessage<roco::InterfaceError>(HasSubstr("did you mean 'elbow/position'?")));
  EXPECT_THROW(command.add("elbow/effort"), roco::InterfaceError);
  EXPECT_THROW(command.add("elbow"), roco::InterfaceError);
  EXPECT_THROW(command.set({}, 1.0), std::out_of_range);
}

TEST(NamedInterfaces, AStateIsInvalidUntilEveryValueHasBeenRead) {
  roco::NamedState state;
  const auto position = state.add("elbow/position");
  EXPECT_EQ(rocoma::detail::checkState(state).message.view(), "the reading of elbow/position is NaN");
  state.set(position, 0.0);
  EXPECT_TRUE(state.checkState());

  roco::NamedState larger = state;
  larger.add("elbow/velocity");
  EXPECT_THAT(state.names(), ElementsAre("elbow/position"));
}

TEST(NamedInterfaces, ACommandIsClampedButNeverFromInfinity) {
  roco::NamedCommand command;
  const auto effort = command.add("elbow/effort", {-5.0, 5.0});
  const roco::NamedCommand reference = command;
  command.set(effort, 9.0);
  EXPECT_TRUE(command.limitCommand());
  EXPECT_EQ(command.get(effort), 5.0);
  for (const bool isLimiting : {true, false}) {
    command.set(effort, -HUGE_VAL);
    EXPECT_EQ(rocoma::detail::checkCommand(command, isLimiting, &reference).message.view(),
              "the command for elbow/effort is infinite");
  }
  command = {};
  EXPECT_FALSE(rocoma::detail::checkCommand(command, true, &reference).isOk());
}

TEST(JointHold, HoldsEachFreeJointInTheBestWayItHas) {
  roco::NamedState state;
  roco::NamedCommand blank;
  const auto measured = state.add("arm/position");
  const auto position = blank.add("arm/position");
  const auto effort = blank.add("arm/effort");
  const auto wheel = blank.add("wheel/velocity");
  const auto spring = blank.add("spring/effort");
  const auto vacuum = blank.add("flange/vacuum");
  rocoma::MotionTracker tracker(state, blank, {}, {}, 1e-3, /*isRealRobot=*/false);
  tracker.describeIn(state);
  rocoma::CommandShaper shaper(tracker, state, blank, {}, 1e-3);
  const auto apply = [&](double reading, std::optional<double> controllersEffort) {
    roco::NamedCommand command = blank;
    state.set(measured, reading);
    if (controllersEffort) {
      command.set(effort, *controllersEffort);
    }
    roco::NamedCommand sent = blank;
    tracker.observe(state, {});
    roco::detail::RawValues::motionOf(state) = tracker.motion();
    shaper.shape(state, command, {}, sent);
    return sent;
  };

  const roco::NamedCommand first = apply(0.2, std::nullopt);
  EXPECT_THAT(
      (std::vector{first.get(position), first.get(effort), first.get(wheel), first.get(spring), first.get(vacuum)}),
      ElementsAre(0.2, std::nullopt, 0.0, 0.0, std::nullopt));
  EXPECT_EQ(apply(0.3, std::nullopt).get(position), 0.2);
  EXPECT_EQ(apply(0.9, 5.0).get(position), std::nullopt);
  EXPECT_EQ(apply(NAN, std::nullopt).get(position), 0.9);
}

}  // namespace named_interfaces_test
