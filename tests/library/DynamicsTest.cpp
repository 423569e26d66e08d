// The rigid-body model, against MuJoCo's physics of the same description.
#include "support/PlantRig.hpp"

namespace dynamics_test {

using namespace support;

/// A tree with turned frames, a fixed link that has a mass, a joint that slides, and products of inertia.
std::string tree(const std::string& inertial = "<mass value='1.5'/>", const std::string& mount = "fixed") {
  const auto link = [&](const std::string& name, const std::string& mass = "<mass value='1.5'/>") {
    return text("<link name='", name, "'><inertial><origin xyz='0.1 0.05 -0.02' rpy='0.3 0.2 0.1'/>", mass,
                "<inertia ixx='0.02' iyy='0.03' izz='0.04' ixy='0.003' ixz='-0.002' iyz='0.001'/></inertial></link>");
  };
  const auto joint = [](const std::string& name, const std::string& type, const std::string& parent,
                        const std::string& axis) {
    return text("<joint name='", name, "' type='", type, "'><parent link='", parent, "'/><child link='", name,
                "'/><origin xyz='0.2 0.1 0.05' rpy='0.4 -0.3 0.7'/><axis xyz='", axis,
                "'/><limit lower='-3' upper='3' effort='200' velocity='5'/></joint>");
  };
  return "<robot name='r'><link name='world'/>" + link("base") + link("a", inertial) + link("plate") + link("b") +
         link("c") + joint("base", mount, "world", "1 0 0") + joint("a", "revolute", "base", "0 0.6 0.8") +
         joint("plate", "fixed", "a", "1 0 0") + joint("b", "revolute", "plate", "1 0 0") +
         joint("c", "prismatic", "a", "0 1 0") + "</robot>";
}

class PlantModel : public SimRig {
 protected:
  const roco::detail::TrackedMotion& motion(std::size_t joint) { return rig->robot.tracker().motion().at(joint); }
};

TEST_F(PlantModel, ExplainsTheEffortsOfAMovingTree) {
  if (!std::filesystem::exists(rocoma::installedFilesFolder() / "plugins" / "librocoma_mujoco.so")) {
    GTEST_SKIP() << "built without MuJoCo";
  }
  useUrdf(ScratchFile(tree()).path, kMuJoCo,
          "{command_interfaces: [effort], initial_positions: {a: 0.5, b: -1, c: 0.2}}");
  run(200);
  EXPECT_NEAR(read("a/position"), 0.5, 1e-6) << "the model's gravity holds it from the first tick";
  EXPECT_NEAR(read("c/position"), 0.2, 1e-6);
  EXPECT_GT(std::abs(motion(0).gravity), 1.0);

  start("JointTrajectory", "{gravity: true, gains: {p: 500, d: 10}}");
  send("points: [{time: 2, positions: [2.5, 1.5, -0.3]}]");
  double largestCoriolis = 0.0;
  for (int tick = 0; tick < 2000; ++tick) {
    run(1);
    largestCoriolis = std::max(largestCoriolis, std::abs(motion(2).coriolis));
    for (std::size_t joint = 0; joint < 3; ++joint) {
      ASSERT_NEAR(motion(joint).extraLoad, 0.0, 0.05) << joint << " at " << tick;
    }
  }
  EXPECT_GT(largestCoriolis, 0.5);
}

TEST_F(PlantModel, HasNoGravityOnAFloatingBaseAndIsLeftOutForABadInertia) {
  useUrdf(ScratchFile(tree("<mass value='1.5'/>", "floating")).path, kMock);
  run(5);
  EXPECT_TRUE(rig->robot.tracker().joints()[0].traits.isModelled);
  EXPECT_EQ(motion(0).gravity, 0.0);
  for (const std::string inertial : {"<mass value='-1'/>", "<mass value='heavy'/>", ""}) {
    useUrdf(ScratchFile(tree(inertial)).path, kMock);
    EXPECT_FALSE(rig->robot.tracker().joints()[0].traits.isModelled) << inertial;
  }
}

TEST_F(PlantModel, TakesGravityFromTheConfiguration) {
  useHardwareOf(ScratchFile(describePlant({{{{"effort"}, kLoad}}})).path, "gravity: [0, 0, 4.905]", "Freeze");
  run(1);
  EXPECT_NEAR(motion(0).gravity, -kLoad / 2, 1e-9);
}

}  // namespace dynamics_test
