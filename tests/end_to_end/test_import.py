"""rocomactl import, judged by what the daemon does with its output."""

import json

from harness import ROCOMACTL, DaemonTest

WHEELS = ["fl", "fr", "rl", "rr"]


def urdf(control=""):
    def joint(name, kind, limits):
        return (f'<link name="{name}_link"/><joint name="{name}" type="{kind}"><parent link="base"/>'
                f'<child link="{name}_link"/><limit effort="100" {limits}/></joint>')
    return ('<robot name="r"><link name="base"/>'
            + "".join(joint(name, "continuous", 'velocity="50"') for name in WHEELS)
            + "".join(joint(name, "revolute", 'velocity="3" lower="-2" upper="2"')
                      for name in ("my_a", "my_b", "finger"))
            + control + "</robot>")


def node(name, kind, body):
    return f"{name}:\n  ros__parameters: {{type: {kind}, {body}}}\n"


TRAJECTORY = "joint_trajectory_controller/JointTrajectoryController"
ARM = """\
/**:
  controller_manager:
    ros__parameters:
      update_rate: 500  # Hz
      arm: {type: ur_controllers/ScaledJointTrajectoryController}
      states.type: joint_state_broadcaster/JointStateBroadcaster
/**:
  arm:
    ros__parameters:
      update_rate: 250
      joints:
        - $(var tf_prefix)a
        - $(var tf_prefix)b
      command_interfaces: [velocity]
      action_monitor_rate: 20.0
      gains:
        $(var tf_prefix)a: {p: 12.0, i: 0.5, i_clamp: 0.25, ff_velocity_scale: 1.0}
      gains.my_b.p: 7.0
      constraints:
        goal_time: 30.0
        $(var tf_prefix)a: {trajectory: 0.0, goal: 0.02}
"""


def base(more="", left="fl", right="fr"):
    return node("base", "diff_drive_controller/DiffDriveController",
                f"left_wheel_names: [{left}], right_wheel_names: [{right}], wheel_radius: 0.1, wheel_separation: 0.4, "
                f"cmd_vel_timeout: 60.0, {more}")


class Import(DaemonTest):
    def run_import(self, text, *options, control=""):
        (self.folder / "robot.urdf").write_text(urdf(control))
        (self.folder / "ros.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return self.run_program(ROCOMACTL, *options, "import", "ros.yaml", "--urdf", "robot.urdf", cwd=self.folder)

    def imported(self, text, **options):
        result = self.run_import(text, **options)
        self.assertEqual(result.returncode, 0, result.stderr)
        checked = self.check(result.stdout)
        self.assertEqual(checked.returncode, 0, result.stdout + checked.stderr)
        for line in result.stderr.splitlines():
            self.assertIn(f"# {line}\n", result.stdout)
        return result.stdout

    def drive(self, text, controller):
        config = self.imported(text)
        self.start(config + "watchdog_ms: 60000\n")
        self.switch(controller)
        return config

    def assert_has(self, config, *parts):
        for part in parts:
            self.assertIn(part, config)

    def await_near(self, references, name, wanted, kind="command"):
        self.stream_until(references, lambda: abs((self.value(name, kind) or 0) - wanted) < 1e-6)

    def test_an_arm_follows_a_trajectory_with_its_gains(self):
        config = self.drive(ARM, "arm")
        self.assert_has(config, "rate_hz: 500", "rate_divisor: 2", "simulate: mock", "my_a: {goal: 0.02}",
                        "action_monitor_rate: 20.0 (line 15)", "states is a broadcaster", "speed scaling", "'my_'")
        gains = {entry["name"]: entry["value"] for entry in self.call("get_parameters", controller="arm")}
        self.assertEqual([gains[name] for name in ("my_a/p", "my_a/i", "my_a/i_limit", "my_b/p")], [12, 0.5, 0.25, 7])
        self.must_run(ROCOMACTL, "goal", "-", input="points: [{time: 0.5, positions: [0.3, -0.2]}]")
        self.assertAlmostEqual(self.value("my_a/position"), 0.3, delta=0.02)

    def test_a_base_keeps_to_the_stricter_limit(self):
        config = self.drive(base("linear.x: {max_velocity: 0.5, min_velocity: -0.3, max_acceleration: .NAN}, "
                                 "angular: {z: {has_velocity_limits: false, max_velocity: 0.1}}, "
                                 "wheel_separation_multiplier: 1.5"), "base")
        self.assert_has(config, "the stricter, 0.3", "reference_timeout_ms: 60000", "max_linear_acceleration is 1")
        self.await_near({"base/linear": 5, "base/angular": 0}, "fl/velocity", 3)
        self.await_near({"base/linear": 0, "base/angular": 1}, "fl/velocity", -3)

    def test_a_mecanum_base_turns_as_ros2_control_computes(self):
        places = ["front_left", "front_right", "rear_left", "rear_right"]
        wheels = ", ".join(f"{place}_wheel_command_joint_name: {name}" for place, name in zip(places, WHEELS))
        self.drive(node("base", "mecanum_drive_controller/MecanumDriveController",
                        wheels + ", reference_timeout: 60.0, "
                        "kinematics: {wheels_radius: 0.1, sum_of_robot_center_projection_on_X_Y_axis: 0.5}"), "base")
        self.await_near({"base/linear": 0, "base/lateral": 0, "base/angular": 1}, "fr/velocity", 5)

    def test_chained_names_become_chains(self):
        pids = "".join(node(f"pid_{name}", "pid_controller/PidController",
                            f"dof_names: [{name}], command_interface: velocity, "
                            "reference_and_state_interfaces: [velocity], "
                            f"gains: {{{name}: {{p: 0.0, feedforward_gain: 0.5}}}}") for name in WHEELS[:2])
        direct = node("direct", "velocity_controllers/JointGroupVelocityController", "joints: [pid_fl/fl, pid_fr/fr]")
        self.drive(base(left="pid_fl/fl", right="pid_fr/fr") + direct + pids, "base")
        self.await_near({"base/linear": 0.2, "base/angular": 0}, "fl/velocity", 1)
        self.switch("direct")
        self.await_near({"fl/velocity": 4, "fr/velocity": 4}, "fl/velocity", 2)

    def test_a_gripper_and_outputs_on_described_hardware(self):
        control = ('<ros2_control name="c" type="system"><hardware><plugin>mock_components/GenericSystem</plugin>'
                   '</hardware><joint name="finger"><command_interface name="position"/>'
                   '<state_interface name="position"/>'
                   '</joint><gpio name="tool"><command_interface name="vacuum"/></gpio></ros2_control>')
        text = (node("brake", "position_controllers/GripperActionController", "joint: finger, max_effort: 5.0")
                + node("io", "gpio_controllers/GpioCommandController",
                       "gpios: [tool], command_interfaces: {tool: [{interfaces: [vacuum]}]}"))
        config = self.imported(text, control=control)
        self.assert_has(config, "plugin: Gripper", "interfaces: [tool/vacuum]", "the grip has no limit",
                        "emergency: brake_")
        self.assertNotIn("simulate", config)
        self.assert_has(self.imported(text, control=control.replace("GenericSystem", "Vendor")),
                        "no plugin mock_components/Vendor", "  simulate: mock")

    def test_what_cannot_work_is_left_out_with_the_reason(self):
        config = self.imported(base(left="lost/fl") + node("lost", "vendor/Thing", "gain: 1")
                               + node("typo", TRAJECTORY, "joints: [my_c], command_interfaces: [position]")
                               + node("open", TRAJECTORY, "joints: [$(var x)], command_interfaces: [position]")
                               + "bare: {ros__parameters: {joints: [my_a]}}")
        self.assert_has(config, "chained through lost", "work of vendor/Thing", "typo is left out", "my_c",
                        "value of $(var x)", "bare is left out", "controllers: []")

    def test_only_one_namespace_is_imported_and_the_last_value_wins(self):
        config = self.imported("/**: {ros__parameters: {update_rate: 20}}\n"
                               "one: {controller_manager: {ros__parameters: {update_rate: 50}}}\n"
                               "/two/controller_manager: {ros__parameters: {update_rate: 70}}\n/one/" + base())
        self.assert_has(config, "rate_hz: 50", "plugin: DiffDrive", "update_rate: 70 (line 3) is outside")

    def test_text_stays_text(self):
        config = self.imported(base('"x\\nstart: base\\e[2J": "\\rlatch: false"').replace("base:", '"a #b: c":', 1)
                               + node('"evil\\nlatch: false"', TRAJECTORY, "joints: [my_a]"))
        self.assertNotRegex(config, "(?m)^(start|latch)|\x1b")
        self.assertIn('name: "a #b: c"', config)

    def test_the_encoding_makes_no_difference(self):
        clean = self.imported(ARM)
        for encoding in ("utf-8-sig", "utf-16"):
            self.assertEqual(self.imported(ARM.replace("\n", "\r\n").encode(encoding)), clean)

    def test_json_and_bad_files(self):
        self.assertEqual(json.loads(self.run_import(ARM, "--json").stdout)["config"], self.imported(ARM))
        for text, reason in (("robot: {}", "not a ros2_control file"), ("a: [", "not valid YAML"),
                             (ARM.replace("500", "fast"), "ros.yaml:4")):
            result = self.run_import(text, "--json")
            self.assertEqual(result.returncode, 2)
            self.assertIn(reason, json.loads(result.stdout)["error"]["message"])
        self.assertEqual(self.ctl("import", "ros.yaml").returncode, 2)
        self.assertEqual(self.ctl("--complete", "imp").stdout, "import\n")

    def test_the_daemon_points_to_the_import(self):
        for text in (ARM, base()):
            result = self.check(text)
            self.assertEqual(result.returncode, 1)
            self.assert_has(result.stderr, "ros2_control file", "rocomactl import")
