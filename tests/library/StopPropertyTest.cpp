// Draws a robot, a motion and a moment, applies each kind of stop, and judges the true motion.
// ROCOMA_STOP_SEEDS=N tries more robots.
#include <random>

#include "support/PlantRig.hpp"

namespace stop_property_test {

using namespace support;

enum class Way : std::uint8_t { Emergency, Failproof, Cancel, LeftFree, Switch };

struct Scene {
  explicit Scene(unsigned seed) : random(seed) {
    const int count = 1 + static_cast<int>(random() % 7);
    const auto modes = pick<std::vector<std::string>>(
        {{"position"}, {"velocity"}, {"effort"}, {"effort"}, {"position", "velocity", "effort"}});
    hasEfforts = modes.back() == "effort";
    // A loop on efforts needs prompt readings, and the trajectory's own loop on velocities nearly so.
    spec.rate = hasEfforts ? pick<int>({1000, 500}) : pick<int>({1000, 250, 50});
    spec.parameters = {{"delay_s", hasEfforts ? pick({0.0, 0.002}) : pick({0.0, 0.01, 0.05})},
                       {"noise", pick({0.0, 0.0, 5e-5})}};
    spec.settings = pick<std::string>({"", "", text("limits: {all: {acceleration: ", between(8, 40), "}}")});
    const double model = pick({1.0, 1.0, 0.0, 0.7, 1.3});
    spec.joints.clear();
    for (int i = 0; i < count; ++i) {
      PlantJoint joint{{pick(modes)}};
      joint.inertia = std::exp(between(std::log(0.002), std::log(5.0)));
      joint.effort = joint.inertia * between(100, 300);
      joint.load = pick({0.0, joint.inertia * between(5, 20)});
      joint.modelShare = model;
      joint.gear = pick({1.0, 1.0, 50.0, -8.0});
      joint.body = {{"friction", joint.inertia * between(0, 1)},
                    {"position", between(-1, 1)},
                    {"servo_stiffness", joint.inertia * 4e4}};
      if (random() % 4 == 0) {
        joint.states = {"position"};
      }
      if (joint.commands.front() == "effort") {
        gains += text("j", i, ": {p: ", 2500 * joint.inertia, ", i: ", 1e4 * joint.inertia, ", d: ", 70 * joint.inertia,
                      "}, ");
        joint.states.resize(std::max<std::size_t>(joint.states.size(), 2), "velocity");
      }
      spec.joints.push_back(joint);
      step.push_back(between(-1.5, 1.5));
    }
    time = between(1.0, 2.5);
    moment = static_cast<int>(1e3 * time * between(0.1, 0.95));
  }

  double between(double low, double high) { return low + (high - low) * static_cast<double>(random() % 10'000) / 1e4; }
  template <class T = double>
  T pick(const std::vector<T>& choices) {
    return choices[random() % choices.size()];
  }

  std::mt19937 random;
  PlantSpec spec;
  bool hasEfforts = false;
  std::string gains;
  Numbers step;
  double time = 0.0;
  int moment = 0;
};

class PlantProperty : public PlantRig {
 protected:
  void stopBy(Way way, rocoma::GoalCell& goal, const std::string& parameters) {
    switch (way) {
      case Way::Emergency: stop(Stop::Emergency); break;
      case Way::Failproof: stop(Stop::Failproof); break;
      case Way::Cancel: goal.isCancelled = true; break;
      case Way::LeftFree: begin("Clamp", "bounds: {}"); break;
      case Way::Switch: begin("JointTrajectory", parameters); break;
    }
  }

  void check(const Scene& scene, Way way) {
    usePlant(scene.spec);
    const std::string parameters = "gains: {" + scene.gains + "}";
    begin("JointTrajectory", parameters);
    const Numbers origin = watch(500).end();
    Numbers target;
    std::ranges::transform(origin, scene.step, std::back_inserter(target), std::plus());
    auto& goal = moveTo(target, scene.time);
    const Trace moving = watch(scene.moment);
    stopBy(way, goal, parameters);
    const Trace trace = watch(2000);

    // A stop is not to blame for the error that the motion had already.
    const double allowed = scene.hasEfforts ? 0.025 : 0.005;
    const double length = std::sqrt(Trace::dot(scene.step, scene.step));
    const auto pastTarget = [&](const Trace& some) {
      return some.most([&](std::size_t tick) {
        return (Trace::dot(some.positions[tick], scene.step) - Trace::dot(target, scene.step)) / length;
      });
    };
    EXPECT_LE(trace.offLine(origin, scene.step), moving.offLine(origin, scene.step) + allowed);
    EXPECT_LE(trace.reversal(scene.step), allowed);
    EXPECT_LE(pastTarget(trace), allowed + lead(scene, moving));
    EXPECT_TRUE(isAtRest());
    const Trace held = watch(1000);
    for (std::size_t i = 0; i < origin.size(); ++i) {
      EXPECT_LE(held.furthestFromStart(i), 0.002) << "j" << i << " sags";
    }
    EXPECT_THAT(rig->warnings(), testing::Not(testing::Contains(testing::HasSubstr("oscillates"))));
  }

  /// A loop on velocities with late readings runs ahead of its setpoint by their delay.
  static double lead(const Scene& scene, const Trace& moving) {
    double squaredSpeed = 0.0;
    for (std::size_t i = 0; i < scene.step.size(); ++i) {
      squaredSpeed += scene.spec.joints[i].commands.front() == "velocity" ? std::pow(moving.topSpeed(i), 2) : 0.0;
    }
    return std::sqrt(squaredSpeed) * scene.spec.parameters.at("delay_s");
  }
};

TEST_F(PlantProperty, EveryStopStaysOnThePathNeverReversesCarriesTheLoadAndEndsAtRest) {
  const char* const seeds = std::getenv("ROCOMA_STOP_SEEDS");
  for (unsigned seed = 0; seed < (seeds != nullptr ? std::stoul(seeds) : 16); ++seed) {
    const Scene scene(seed);
    for (const Way way : {Way::Emergency, Way::Failproof, Way::Cancel, Way::LeftFree, Way::Switch}) {
      SCOPED_TRACE(text("seed ", seed, ", way ", static_cast<int>(way), ", model ", scene.spec.joints[0].modelShare,
                        ", efforts ", scene.hasEfforts, ", rate ", scene.spec.rate, ", delay ",
                        scene.spec.parameters.at("delay_s"), " ", scene.spec.settings));
      check(scene, way);
    }
  }
}

}  // namespace stop_property_test
