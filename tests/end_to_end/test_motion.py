"""The tracked motion and the values at a stop in the real daemon, on tests/plugins/Plant.cpp."""

import json

from harness import ROCOMACTL, SANITIZER, TEST_PLUGINS, DaemonTest, recorded, wait_for

GAINS = {"p": 100, "d": 10}
TOOL = """<ros2_control name="tool" type="system"><hardware><plugin>GenericSystem</plugin></hardware>
  <gpio name="tool">{}</gpio></ros2_control>""".format("".join(
    f'<command_interface name="{name}"><param name="max">100</param></command_interface>'
    f'<state_interface name="{name}"/>' for name in ("spindle", "vacuum", "lamp")))


class Motion(DaemonTest):
    def plant(self, command, *controllers, more_xml="", robot=None, **body):
        """One joint of 0.3 kg m² that carries 5.89 Nm."""
        def params(**values):
            return "".join(f'<param name="{name}">{value}</param>' for name, value in values.items())
        (self.folder / "plant.urdf").write_text(f"""<robot name="plant"><link name="base"/>
          <link name="rod"><inertial><origin xyz="0.5 0 0"/><mass value="{5.89 / 9.81 / 0.5}"/>
            <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>
          <joint name="j" type="revolute"><parent link="base"/><child link="rod"/><axis xyz="0 -1 0"/>
            <limit lower="-1000" upper="1000" velocity="3" effort="60"/></joint>
          <ros2_control name="truth" type="sensor">
            <hardware><plugin>PlantTruth</plugin>{params(last_speed_file=self.folder / "speed")}</hardware>
            <sensor name="j">{params(inertia=0.3, load=5.89, **body)}</sensor></ros2_control>
          <ros2_control name="drives" type="system"><hardware><plugin>Plant</plugin>{params(delay_s=0.002)}</hardware>
            <joint name="j">{params(body=0)}<command_interface name="{command}"/><state_interface name="position"/>
              <state_interface name="velocity"/><state_interface name="effort"/></joint></ros2_control>
          {more_xml}</robot>""")
        return {"plugin_paths": [str(TEST_PLUGINS / "plant")], "robot": {"urdf": "plant.urdf", **(robot or {})},
                "emergency_controllers": [{"name": "brake", "plugin": "Brake"}],
                "controllers": [{"emergency": "brake", **entry} for entry in controllers]}

    def test_a_shutdown_waits_until_a_lagging_drive_is_at_rest(self):
        for emergency in ("brake", None):
            jog = {"plugin": "ForwardCommand", "emergency": emergency, "parameters": {"command": "velocity"}}
            self.start(self.plant("velocity", jog, velocity_lag=0.3))
            self.await_status(at_rest=True)
            self.assertRegex(self.ctl("status").stdout, "at rest +yes")
            self.switch("ForwardCommand")
            self.stream_until({"j/velocity": 2}, lambda: self.value("j/true_velocity") > 1.8)
            self.assertIs(self.call("status")["at_rest"], False)
            self.end()
            self.assertLessEqual(abs(float((self.folder / "speed").read_text())), 0.02, emergency)

    def test_a_controller_gets_the_motion_however_it_is_run(self):
        ways = {"isolated": {"isolate": True}, "slow": {"rate_divisor": 5},
                "threaded": {"async": True, "max_age_ms": 60_000},
                "renamed": {"remap": {"arm": "j"}, "parameters": {"joints": ["arm"]}}}
        self.start(self.plant("position", *({"name": name, "plugin": "Hold", **way} for name, way in ways.items()),
                              servo_stiffness=100))
        self.run_for(1000)
        held = self.value("j/position", "command")
        self.assertLess(self.value("j/true_position"), held - 0.05)
        for name in ways:
            self.switch(name)
            self.run_for(50)
            self.assertEqual(self.value("j/position", "command"), held, name)

    def test_a_stop_learns_where_the_motion_ends_however_its_controller_is_run(self):
        config = self.plant("position", {"name": "isolated", "plugin": "JointTrajectory", "isolate": True},
                            {"name": "group", "sequence": ["inner", "cap"]})
        config["emergency_controllers"][0]["parameters"] = {"deceleration": 0.001}
        self.start({**config, "members": [
            {"name": "inner", "plugin": "JointTrajectory", "remap": {"arm": "j"}},
            {"name": "cap", "plugin": "Clamp", "parameters": {"bounds": {"j/position": {"max": 100}}}}]})
        for name in ("isolated", "group"):
            self.switch(name)
            start = self.value("j/position", "command")
            self.connect().call("send_goal", goal={"points": [{"time": 1, "positions": [start + 1]}]})
            wait_for(lambda: self.value("j/true_velocity") > 1)
            self.call("emergency_stop")
            self.await_status(at_rest=True)
            self.assertLessEqual(self.value("j/position", "command"), start + 1.001, name)
            self.call("clear")

    def test_a_replay_has_the_motion_that_the_controllers_had(self):
        move = {"plugin": "JointTrajectory", "parameters": {"gains": GAINS, "gravity": True}}
        self.start(recorded(self.plant("effort", move), before_s=60))
        self.await_status(at_rest=True)
        self.switch("JointTrajectory")
        self.connect().call("send_goal", goal={"points": [{"time": 2, "positions": [1]}]})
        wait_for(lambda: self.value("j/true_velocity") > 0.3)
        self.call("emergency_stop")
        file = self.await_recording()
        self.assertAlmostEqual(float(self.exported(file)[0]["motion/j/gravity"]), 5.89, 6)
        for name in ("JointTrajectory", "brake", "Freeze"):
            [run] = json.loads(self.must_run(ROCOMACTL, "--json", "replay", file, "--controller", name))["runs"]
            self.assertEqual((run["from_start"], run["difference"]), (True, None))

    def test_the_model_and_the_stops_do_not_allocate(self):
        if SANITIZER:
            self.skipTest("a sanitizer has its own allocator")
        self.environment["LD_PRELOAD"] = str(TEST_PLUGINS / "liballocation_counter.so")
        self.start(self.plant("effort", {"plugin": "GravityCompensation"},
                              {"plugin": "Gripper", "parameters": {"joint": "j"}},
                              {"plugin": "JointTrajectory", "parameters": {"gains": GAINS, "gravity": True}}))
        self.run_for(1)
        before = self.value("truth/allocator_calls")
        for name, goal in (("Gripper", {"position": 0.05}),
                           ("JointTrajectory", {"points": [{"time": 0.5, "positions": [0.1]}]})):
            self.switch(name)
            self.call("send_goal", goal=goal)
            self.assertEqual(self.client.final_report()["state"], "succeeded")
        self.switch("GravityCompensation")
        for _ in range(2):
            self.run_for(100)
            self.call("emergency_stop")
        self.run_for(100)
        self.assertGreaterEqual(before, 0, "the counter was not loaded")
        self.assertEqual(self.value("truth/allocator_calls"), before)

    def test_each_command_has_its_value_at_a_stop(self):
        names = ["tool/spindle", "tool/vacuum", "tool/lamp"]
        config = self.plant("position", {"plugin": "ForwardCommand", "parameters": {"interfaces": names}},
                            more_xml=TOOL,
                            robot={"on_stop": {"tool/spindle": 0, "tool/vacuum": "keep", "j/position": 0.2}})
        check = self.check(config)
        for line in ("tool/spindle goes to 0", "tool/vacuum keeps its value", "j gets the command j/position = 0.2"):
            self.assertIn(f"at a stop, {line}\n", check.stdout)
        self.start(config)
        for log in (check.stderr, self.log()):
            self.assertEqual([name for name in names if f"'{name}' keeps its value at a stop" in log], ["tool/lamp"])
        for stop in ("emergency_stop", "failproof_stop", None):
            self.call("clear")
            self.switch("ForwardCommand")
            self.stream_until(dict.fromkeys(names, 7), lambda: self.value("tool/spindle") == 7)
            if stop:  # Otherwise the stream times out.
                self.call(stop)
                wait_for(lambda: self.value("j/position", "command") == 0.2)
            wait_for(lambda: self.value("tool/spindle") == 0)
            self.assertEqual([self.value(name) for name in names], [0, 7, 7])
            self.assertEqual([self.value(name, "command") for name in names], [0, 7, None])

    def test_bad_settings_are_refused_by_name(self):
        for robot, words in (({"on_stop": {"tool/spindel": 0}}, "did you mean 'tool/spindle'"),
                             ({"on_stop": {"tool/spindle": "kep"}}, "on, off or keep"),
                             ({"on_stop": {"tool/spindle": 101}}, "outside the command's range"),
                             ({"on_stop": {"j/velocity": "keep"}}, "a velocity can only be 0"),
                             ({"on_stop": ["tool/spindle"]}, "expected a map"),
                             ({"gravity": [0, -9.81]}, "give x, y and z"),
                             ({"motion": {"k": {"rest_speed": 1}}}, "no joint 'k'"),
                             ({"motion": {"all": {"rest_sped": 1}}}, "did you mean 'rest_speed'")):
            result = self.check(self.plant("velocity", more_xml=TOOL, robot=robot))
            self.assertNotEqual(result.returncode, 0, robot)
            self.assertIn(words, result.stderr)
