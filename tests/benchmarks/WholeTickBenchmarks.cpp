// All that the control thread does between waking and sleeping: the mock, Pid, the joint limits and the recorder.
#include "Rig.hpp"
#include "robot/hardware/AssembledRobot.hpp"
#include "robot/hardware/Simulation.hpp"

namespace benchmarks {
namespace {

rocoma::LoadedRobot mockWith(std::int64_t joints) {
  rocoma::RobotDescription description;
  for (std::int64_t i = 0; i < joints; ++i) {
    description.jointOrder.push_back("joint_" + std::to_string(i));
    description.joints[description.jointOrder.back()] = {{-2.0, 2.0}, {-3.0, 3.0}, {-50.0, 50.0}, 20.0};
  }
  simulate(description, {"GenericSystem"}, {}, "");
  return assembleRobot(description, rocoma::PluginIndex({}), 1ms, 0);
}

void wholeTick(benchmark::State& state) {
  constexpr std::size_t kDefaultRingTicks = 14'000;
  constexpr std::size_t kMostNumbers = std::size_t{16} << 20U;  // Far more than any cache holds.
  Rig rig(mockWith(state.range(0)));
  rig.add(Role::Failproof, "freeze", loadShipped("Freeze", rocoma::PluginKind::Failproof));
  rig.add(Role::Controller, "pid", loadShipped("Pid", rocoma::PluginKind::Controller, "gains: {p: 100, i: 5, d: 10}"));
  rocoma::FlightRing::Shape shape{0, rig.robot.namedState().names().size(), rig.robot.namedCommand().names().size(),
                                  rocoma::FlightRing::traceSizeOf(*rig.manager->shared().loaded().back()),
                                  rig.robot.tracker().joints().size()};
  shape.ticks = std::min(kDefaultRingTicks, kMostNumbers / shape.numbersPerTick());
  rocoma::FlightRing ring(shape);
  ring.touchAllPages();
  rig.cycle->recordInto(ring);
  rig.switchTo("pid");
  const workers::TimePoint due = workers::Clock::now();
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(rig.cycle->run(due));
  }
  rig.requireInCommand("pid", state);
}

/// Gravity, the Coriolis efforts and one column of the inertia matrix: what a description's inertias add to each tick.
void dynamicsTick(benchmark::State& state) {
  rocoma::RobotFacts facts{.links = {{}}};
  roco::NamedState readings;
  roco::NamedCommand command;
  for (std::size_t i = 0; std::cmp_less(i, state.range(0)); ++i) {
    const std::string name = "joint_" + std::to_string(i);
    const std::array axis = i % 2 == 0 ? std::array{0.0, 0.0, 1.0} : std::array{0.0, 1.0, 0.0};
    facts.links.push_back({i,
                           name,
                           rocoma::Link::Joint::Revolute,
                           {{0.05, 0.0, 0.2}},
                           axis,
                           2.0,
                           {{0.0, 0.02, 0.1}},
                           {0.02, 0.02, 0.01}});
    readings.set(readings.add(name + "/position"), 0.0);
    command.add(name + "/effort");
  }
  const auto joints = setUpJoints(readings, command, facts, {}, 1e-3);
  const auto dynamics = rocoma::Dynamics::make(facts, {0.0, 0.0, -9.81}, readings, joints);
  std::vector motion(joints.size(), roco::detail::TrackedMotion{.measuredVelocity = 0.5,
                                                                .flags = roco::detail::TrackedMotion::kFresh});
  for ([[maybe_unused]] auto iteration : state) {
    for (roco::detail::TrackedMotion& joint : motion) {
      joint.measuredPosition += 1e-3 * joint.measuredVelocity;
    }
    benchmark::DoNotOptimize(
        dynamics->freeInertia(dynamics->update(roco::detail::RawValues::of(readings).data(), motion)));
  }
}
BENCHMARK(dynamicsTick)->ArgName("joints")->Arg(7)->Iterations(3'000);

BENCHMARK(wholeTick)->ArgName("joints")->Arg(12)->Iterations(30'000);
BENCHMARK(wholeTick)->ArgName("joints")->Arg(120)->Iterations(3'000);
BENCHMARK(wholeTick)->ArgName("joints")->Arg(1200)->Iterations(300);

}  // namespace
}  // namespace benchmarks
