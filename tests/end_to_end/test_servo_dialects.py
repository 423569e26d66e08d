"""The ros2_control tags that the drivers for ROS take, on the emulated buses."""

import math

from harness import wait_for
from servo_bus import LAYERS, PATIENT, PATIENT_WATCHDOG, ServoTest

STATES = "".join(f'<state_interface name="{name}"/>' for name in ("position", "velocity", "effort"))
ROBOTIS = "dynamixel_hardware_interface/DynamixelHardware"
COMMUNITY = "dynamixel_hardware/DynamixelHardware"
FEETECH = "feetech_ros2_driver/FeetechHardwareInterface"
TICK = 2 * math.pi / 4096


def params(values):
    return "".join(f'<param name="{key}">{value}</param>' for key, value in values.items())


def joint(name, commands=("position",), **values):
    listed = "".join(f'<command_interface name="{command}"/>' for command in commands)
    return f'<joint name="{name}">{params(values)}{listed}{STATES}</joint>'


def gpio(number, values=None):
    return f"""<gpio name="dxl{number}">{params({"type": "dxl", "ID": number, **(values or {})})}
        <command_interface name="Goal Position"/><state_interface name="Present Position"/></gpio>"""


class Dialects(ServoTest):
    port = "none"

    def config(self, plugin, inside, attributes="", **hardware):
        links = "".join(f'<link name="{name}_link"/><joint name="{name}" type="revolute"><parent link="base"/>'
                        f'<child link="{name}_link"/><limit lower="-1.5" upper="1.5" velocity="3" effort="2"/></joint>'
                        for name in "ab")
        hardware = {"port_name" if plugin == ROBOTIS else "usb_port": self.port, **PATIENT,
                    **({} if plugin == FEETECH else {"baud_rate": 1000000, **PATIENT_WATCHDOG}), **hardware}
        (self.folder / "robot.urdf").write_text(f"""<robot name="r"><link name="base"/>{links}
            <ros2_control name="bus" type="system" {attributes}>
            <hardware><plugin>{plugin}</plugin>{params(hardware)}</hardware>{inside}</ros2_control></robot>""")
        return {"robot": {"urdf": "robot.urdf"}, **LAYERS}

    def assert_moves(self, config, positions, angles):
        self.start(config)
        self.switch("path")
        self.move(**positions)
        for servo, angle in zip(self.bus.await_rest().values(), angles):
            self.assertAlmostEqual(servo["angle"], angle, delta=0.02)

    def commands(self):
        return [entry["name"] for entry in self.call("interfaces") if entry["kind"] == "command"]

    def test_robotis_with_units_and_registers(self):
        self.emulate("dynamixel", "add 1", "add 2")
        units = "\n".join(f"{name} Position,0.001,m,signed,-2.048" for name in ("Present", "Goal"))
        second = {"Drive Mode": 5, "Goal Current": 200, "Operating Mode": 5, "Profile Velocity": 20,
                  "[unit info]": units}
        self.assert_moves(self.config(ROBOTIS, joint("a") + joint("b") + gpio(1) + gpio(2, second), number_of_joints=2,
                                      dynamixel_model_folder="/param"), {"a": 0.4, "b": 0.2}, [0.4, -200 * TICK])
        self.assertEqual(self.commands(), ["a/position", "b/position"])
        self.assertEqual([self.bus.ask(f"get 2 {register}") for register in ("11 1", "102 2", "112 4")],
                         ["5", "200", "20"])
        self.assertAlmostEqual(self.value("dxl2/Present Position"), 0.2, 2)
        self.assertNotIn("never read", self.log())

    def test_robotis_with_matrices(self):
        self.emulate("dynamixel", "add 1", "add 2")
        self.assert_moves(self.config(ROBOTIS, joint("a") + joint("b") + gpio(1) + gpio(2),
                                      transmission_to_joint_matrix="0.5, 0.5,\n 0.5, -0.5",
                                      joint_to_transmission_matrix="1, 1, 1, -1"), {"a": 0.4, "b": 0.1}, [0.5, 0.3])

    def shared_joint(self):
        return self.config(ROBOTIS, joint("a") + gpio(1) + gpio(2), transmission_to_joint_matrix="1, 0",
                           joint_to_transmission_matrix="1, -1")

    def test_robotis_with_two_servos_on_one_joint(self):
        self.emulate("dynamixel", "add 1", "add 2")
        self.assert_moves(self.shared_joint(), {"a": 0.4}, [0.4, -0.4])
        self.bus.ask("fault 2 32")
        self.await_fault("servo 2 (dxl2, a) reports a fault: overload")

    def test_two_servos_that_disagree_about_their_joint_are_refused(self):
        self.emulate("dynamixel", "add 1", "add 2", "angle all 0.5")
        self.launch(self.shared_joint())
        self.await_log("servo 2 (dxl2, a) stands 652 ticks from")
        self.end(5, None)
        self.assertLess(self.bus.state()[2]["travel"], 0.01)

    def make_b_mimic_a(self):
        urdf = self.folder / "robot.urdf"
        child = '<child link="b_link"/>'
        urdf.write_text(urdf.read_text().replace(child, child + '<mimic joint="a"/>'))

    def test_a_mimic_joint_is_accepted_once_its_command_is_removed(self):
        for plugin in (COMMUNITY, FEETECH):
            for commands, code in ((("position",), 1), ((), 0)):
                config = self.config(plugin, joint("a", id=1) + joint("b", commands))
                self.make_b_mimic_a()
                result = self.check(config)
                self.assertEqual(result.returncode, code, result.stderr)
                self.assertEqual("remove its command interfaces" in result.stderr, code == 1)

    def test_robotis_with_a_finger_that_mimics_the_other(self):
        for row in ("0", "1"):
            self.emulate("dynamixel", "add 1")
            config = self.config(ROBOTIS, joint("a") + joint("b", ()) + gpio(1), number_of_joints=2,
                                 transmission_to_joint_matrix=f"1, {row}", joint_to_transmission_matrix="1, 0")
            self.make_b_mimic_a()
            self.assert_moves(config, {"a": 0.4}, [0.4])
            self.assertAlmostEqual(self.value("b/position"), 0.4, delta=0.02)

    def test_robotis_with_a_prismatic_gripper_and_a_passive_servo(self):
        self.emulate("dynamixel", "add 1", "add 2")
        self.assert_moves(self.config(
            ROBOTIS, joint("a") + joint("b", ()) + gpio(1) + gpio(2, {"Torque Enable": 0, "Reboot": 1}),
            use_revolute_to_prismatic_gripper=1, revolute_to_prismatic_dxl="dxl1", revolute_to_prismatic_joint="a",
            revolute_min=0.5, revolute_max=-0.5, prismatic_min=0, prismatic_max=0.5), {"a": 0.45}, [-0.4, 0])
        self.assertFalse(self.bus.state()[2]["torque"])

    def test_the_community_driver_offers_one_of_the_listed_commands(self):
        self.emulate("dynamixel", "add 1", "add 2")
        self.assert_moves(self.config(COMMUNITY, joint("a", ("velocity", "position"), id=1, Profile_Velocity=100)
                                      + joint("b", id=2, gear_ratio=2, offset=0.1, control_mode="extended_position"),
                                      use_dummy="False", read_error_tolerance=100), {"a": 0.4, "b": 0.1}, [0.4, 0.4])
        self.assertEqual(self.commands(), ["a/position", "b/position"])
        self.assertIn("a/velocity is left out", self.log())

    def test_a_stop_ends_a_velocity_and_holds_a_load_on_currents(self):
        self.emulate("dynamixel", "add 1", "add 2", "stops 2 0 9", "weight 2 0.3")
        self.start({**self.config(COMMUNITY, joint("a", ("velocity",), id=1)
                                  + joint("b", ("effort",), id=2, control_mode="current", torque_constant=1.78)),
                    "controllers": [{"plugin": "ForwardCommand",
                                     "parameters": {"command": "velocity", "joints": ["a"]}},
                                    {"plugin": "Pid", "parameters": {"joints": ["b"], "positions": {"b": 0.4},
                                                                     "gains": {"p": 2, "i": 4, "d": 0.1}}}]})
        self.switch("Pid")
        wait_for(lambda: abs(self.value("b/position") - 0.4) < 0.05 and self.call("status")["at_rest"])
        self.switch("ForwardCommand")
        self.bus.state()
        self.stream_until({"a/velocity": 0.3}, lambda: self.value("a/velocity") > 0.25)
        self.call("emergency_stop")
        self.run_for(1000)
        self.assertLess(self.bus.state()[2]["travel"], 0.1)
        self.assertAlmostEqual(self.bus.state()[1]["speed"], 0, delta=0.02)

    def test_a_dummy_opens_no_port(self):
        self.start(self.config(COMMUNITY, joint("a", id=1), use_dummy="true"))
        self.switch("path")
        self.move(0.5, a=0.3)
        self.assertAlmostEqual(self.value("a/position"), 0.3, 3)

    def test_both_versions_of_the_feetech_driver(self):
        self.emulate("feetech", "add 1", "add 2")
        self.assert_moves(self.config(FEETECH, joint("a", id=1, offset=1948, p_cofficient=24, initial_position=0)
                                      + joint("b", (), id=2)), {"a": 0.4}, [0.4 - 100 * TICK, 0])
        self.assertEqual((self.bus.ask("get 1 21 1"), self.bus.state()[2]["torque"]), ("24", False))
        self.emulate("feetech", "add 1", "add 2")
        (self.folder / "joints.yaml").write_text("joints:\n  other: {id: 2, homing_offset: -100, acceleration: 99}\n")
        self.assert_moves(self.config(FEETECH, joint("a", id=1) + joint("b", id=2, homing_offset=7, range_min=900),
                                      joint_config_file="joints.yaml"), {"a": 0.4, "b": 0.4}, [0.4, 0.4 - 100 * TICK])
        self.assertEqual([self.bus.ask(f"get 2 {register}") for register in ("31 2", "9 2", "41 1", "55 1")],
                         [str(0x864), "900", "99", "1"])

    def test_what_a_check_refuses(self):
        both = joint("a") + joint("b")
        for plugin, inside, more, words in (
                (ROBOTIS, both + gpio(1) + gpio(2, {"Positon P Gain": 1}), {}, "did you mean 'Position P Gain'"),
                (ROBOTIS, both + gpio(1) + gpio(2, {"type": "sensor"}), {}, "only servos of the type dxl"),
                (ROBOTIS, both + gpio(1) + gpio(2, {"Drive Mode": 8}), {}, "any goal turns the torque on"),
                (ROBOTIS, both + gpio(1) + gpio(2, {"Operating Mode": 1}), {}, "takes a velocity command"),
                (ROBOTIS, both + gpio(1) + gpio(2, {"[unit info]": "Goal Position,1,m"}), {}, "each entry must be"),
                (ROBOTIS, both + gpio(1), {}, "no servo drives this joint"),
                (ROBOTIS, both + gpio(1) + gpio(2), {"joint_to_transmission_matrix": "1,0,0"}, "2 rows of 2"),
                (ROBOTIS, both + gpio(1) + gpio(2), {"joint_to_transmission_matrix": "1,0,0,-1"}, "would jump"),
                (ROBOTIS, joint("a") + gpio(1) + gpio(2), {"joint_to_transmission_matrix": "-1,1"}, "would jump"),
                (ROBOTIS, joint("a", ("effort",)) + gpio(1, {"[unit info]": "Goal Current,-0.005,Nm,signed,0"}), {},
                 "opposite signs"),
                (COMMUNITY, joint("a", id=1) + joint("b", id=1), {}, "a and b both have the ID 1"),
                (COMMUNITY, joint("a", id=253), {}, "from 0 to 252"),
                (COMMUNITY, joint("a"), {}, "'id' is missing"),
                (COMMUNITY, joint("a", id=1), {"baud_rate": 250000}, "only the rates"),
                (COMMUNITY, joint("a", id=1), {"attributes": 'rw_rate="1000"'}, "the rate can be at most"),
                (FEETECH, joint("a", ("velocity",), id=1), {}, "takes a position command"),
                (FEETECH, joint("a", id=1), {"calibration": "gone.json"}, "gone.json")):
            result = self.check(self.config(plugin, inside, **more))
            self.assertEqual(result.returncode, 1, words)
            self.assertIn(words, result.stderr)
