"""Robots that are assembled from components, on the real daemon."""

import time
import unittest

from harness import (BLOCKS, EMPTIES_STATE, HAS_MUJOCO, RETURNS_FALSE, SOURCE, WORKS, DaemonTest, SharedCounters, stamp,
                     wait_for)

BRAKE = [{"name": "brake", "plugin": "Brake"}]
CONTROLLERS = [{"name": "wave", "plugin": "Sine", "emergency": "brake"}, stamp("push", 5, entry={"emergency": "brake"}),
               {"name": "both", "plugin": "ForwardCommand", "parameters": {"interfaces": ["a/position", "a/effort"]}}]
LEVER = """<robot name="lever"><link name="base"/><link name="arm"/>
<joint name="a" type="revolute"><parent link="base"/><child link="arm"/>
  <limit lower="-9" upper="9" effort="2" velocity="5"/></joint>
<ros2_control name="drive" type="actuator">
  <hardware><plugin>vendor/PanelActuator</plugin><param name="file">{file}</param></hardware>
  <joint name="a"><command_interface name="position"/><command_interface name="effort"/>
    <state_interface name="position"/>{more}</joint>
  <transmission name="t"><plugin>Lever</plugin><param name="ratio">0.5</param>
    <joint name="a" role="joint1"/><actuator name="motor" role="actuator1"/></transmission>
</ros2_control></robot>"""


class Panel(SharedCounters):
    FIELDS = ("read_mode write_mode button veto creates recovers cleanups reads writes dt_us thread mode_changes "
              "is_in_effort_mode writes_in_wrong_mode command_micro is_blocked moved_to_micro recover_mode").split()


class Hardware(DaemonTest):
    def setUp(self):
        super().setUp()
        self.left, self.right = Panel(self.folder / "left"), Panel(self.folder / "right")

    def pair(self, left=None, right=None, paces=False, **more):
        """`left` has the joint a, and `right` the joint b."""
        def component(panel, joint, entry, **parameters):
            return {"name": panel.path.name, "plugin": "PanelActuator",
                    "parameters": {"file": str(panel.path), "joints": [joint], **parameters}, **(entry or {})}
        return {"robot": {"components": [component(self.left, "a", left),
                                         component(self.right, "b", right, paces_loop=paces)]},
                "emergency_controllers": BRAKE, "controllers": CONTROLLERS, "shutdown_timeout_s": 0, **more}

    def test_a_component_hears_of_each_change_of_mode_before_the_write(self):
        self.start(self.pair())
        for method, params, is_in_effort_mode, changes in (("switch", {"name": "wave"}, 0, 1),
                                                           ("switch", {"name": "push"}, 1, 2),
                                                           ("emergency_stop", {}, 0, 3)):
            self.call(method, **params)
            self.left.await_more("writes")
            self.assertEqual((self.left["is_in_effort_mode"], self.left["mode_changes"]), (is_in_effort_mode, changes))
        self.end()
        self.assertEqual([self.left[field] for field in ("writes_in_wrong_mode", "creates", "cleanups")], [0, 1, 1])

    def test_a_veto_refuses_the_switch_and_touches_nothing(self):
        self.start(self.pair(start="wave"))
        self.await_status(active="wave", switching_to=None)
        self.assertIn("left: position and effort are exclusive", self.assert_refused("vetoed", "switch", name="both"))
        self.right["veto"] = 1
        self.assertIn("right: the key switch is off", self.assert_refused("vetoed", "switch", name="push"))
        self.assertEqual([self.call("status")[key] for key in ("active", "latched")], ["wave", False])

    def test_a_failing_device_is_named_and_the_healthy_one_is_held(self):
        for side, entry in (("read_mode", None), ("write_mode", None), ("read_mode", {"async": True})):
            with self.subTest(side=side, entry=entry):
                self.start(self.pair(right=entry, start="push"))
                wait_for(lambda: self.left["is_in_effort_mode"])
                self.right[side] = RETURNS_FALSE
                self.assert_cause(self.await_status(state="failproof"), "robot_fault", "right", "returned false")
                self.left.await_more("writes")
                self.right.await_more("writes")
                for panel in (self.left, self.right):
                    self.assertEqual((panel["is_in_effort_mode"], panel["command_micro"]), (0, 700_000))
                self.assertIn("right", self.assert_refused("robot_fault", "clear"))
                self.right[side] = WORKS
                self.call("clear")
                self.assertEqual(self.switch("wave")["state"], "ok")
                self.assertEqual(self.left["recovers"], 0)

    def test_a_device_that_takes_its_interfaces_away_is_named_and_can_recover(self):
        for entry in (None, {"async": True}):
            self.start(self.pair(right=entry, start="push"))
            self.await_status(state="ok")
            self.right["read_mode"] = EMPTIES_STATE
            self.assert_cause(self.await_status(state="failproof"), "robot_fault", "right", "other interfaces")
            self.right["read_mode"] = WORKS
            self.call("clear")
            self.assertEqual(self.switch("wave")["state"], "ok")

    def test_the_healthy_devices_are_commanded_while_another_recovers(self):
        for entry in (None, {"async": True}):
            self.start(self.pair(right=entry))
            self.left.await_more("writes")  # Nothing is commanded until each device has given a reading.
            self.right["read_mode"] = RETURNS_FALSE
            self.await_status(latched=True)
            self.right["read_mode"], self.right["recover_mode"] = WORKS, BLOCKS
            recovers, clearing = self.right["recovers"], self.connect()
            clearing.send("clear")
            wait_for(lambda: self.right["recovers"] > recovers)
            calls = self.right["reads"], self.right["writes"]
            self.left.await_more("writes", 50)
            self.assertEqual((self.right["reads"], self.right["writes"]), calls, "no hook runs beside its recover")
            self.assertEqual(self.call("status")["robot"]["state"], "recovering")
            self.right["recover_mode"] = WORKS
            self.assertFalse(clearing.answer()["latched"])
            self.assertEqual((self.switch("wave")["state"], self.left["recovers"]), ("ok", 0))

    def test_a_device_that_fails_while_another_recovers_is_named_and_recovered_by_the_next_clear(self):
        self.start(self.pair())
        self.left.await_more("writes")
        self.right["read_mode"] = RETURNS_FALSE
        self.await_status(latched=True)
        self.right["read_mode"], self.right["recover_mode"] = WORKS, BLOCKS
        clearing = self.connect()
        clearing.send("clear")
        wait_for(lambda: self.right["recovers"])
        for self.left["read_mode"] in (RETURNS_FALSE, WORKS):
            self.left.await_more("reads")
        self.right["recover_mode"] = WORKS
        self.assertIn("left: it has failed", clearing.receive()["error"]["message"])
        self.assertFalse(self.call("clear")["latched"])
        self.assertEqual((self.left["recovers"], self.right["recovers"]), (1, 1))

    def test_a_device_that_comes_back_is_not_sent_its_old_position(self):
        for entry in (None, {"async": True}):
            self.start(self.pair(right=entry))
            self.right["read_mode"] = self.right["write_mode"] = RETURNS_FALSE
            self.await_status(latched=True)
            self.right["moved_to_micro"] = 200_000
            self.right.await_more("reads")
            self.right["read_mode"] = WORKS
            self.right.await_more("reads")
            self.right["write_mode"] = WORKS
            self.right.await_more("writes")
            self.assertEqual(self.right["command_micro"], 200_000)

    def test_a_button_stops_the_controller_for_as_long_as_it_is_down(self):
        for entry in (None, {"async": True}):
            self.start(self.pair(right=entry, start="wave"))
            self.await_status(active="wave")
            self.right["button"] = 1
            self.assert_cause(self.await_status(latched=True), "device_stop", "right", "the button is down")
            self.call("clear")
            self.assertEqual(self.await_status(latched=True)["state"], "emergency")
            self.right["button"] = 0
            self.right.await_more("reads")
            self.left.await_more("reads")
            self.call("clear")
            self.assertEqual(self.switch("wave")["state"], "ok")

    def test_a_slow_device_has_its_own_rate_and_still_gets_failproofs_command_last(self):
        self.start(self.pair(right={"rate_hz": 250}, failproof=stamp("last", 9)))
        self.right.await_more("reads", 20)
        self.end()
        self.assertEqual((self.left["dt_us"], self.right["dt_us"]), (1000, 4000))
        self.assertEqual(self.right["reads"], (self.left["reads"] + 3) // 4)
        self.assertEqual(self.right["command_micro"], 9_000_000)

    def test_a_device_on_its_own_thread_is_flagged_stale_and_then_faulted_without_holding_the_loop(self):
        self.start(self.pair(right={"async": True, "rate_hz": 100}, start="wave"))
        self.await_status(active="wave")
        self.assertNotEqual(self.left["thread"], self.right["thread"])
        wait_for(lambda: self.value("right/stale") == 0)
        self.right["read_mode"] = BLOCKS
        wait_for(lambda: self.value("right/stale") == 1 and self.value("right/age") > 0.03)
        self.left.await_more("writes")
        self.assert_cause(self.await_status(state="failproof"), "robot_fault", "right", "no reading for 1 s")
        self.right["read_mode"] = WORKS
        self.call("clear")
        self.assertEqual(self.switch("wave")["state"], "ok")

    def test_a_device_can_pace_the_loop(self):
        self.start(self.pair(paces=True, rate_hz=2))
        began = time.monotonic()
        self.left.await_more("writes", 12)
        self.assertLess(time.monotonic() - began, 11 / 2, "no loop on its own clock could have done these")
        self.right["read_mode"] = BLOCKS
        wait_for(lambda: self.right["is_blocked"])
        self.assertEqual(self.left["writes"], self.left["reads"], "the pacing device is read first")
        self.right["read_mode"] = WORKS

    def test_a_urdf_names_its_driver_transmission_and_limits(self):
        (self.folder / "lever.urdf").write_text(LEVER.format(file=self.left.path, more=""))
        self.start({"robot": {"urdf": "lever.urdf"}, "emergency_controllers": BRAKE, "controllers": CONTROLLERS[:2]})
        self.assertEqual((self.value("motor/position"), self.value("a/position")), (0.7, 0.35))
        self.switch("push")
        self.left.await_more("writes")
        self.assertEqual(self.left["command_micro"], 1_000_000, "5 Nm, limited to 2, through the lever")
        effort = next(entry for entry in self.call("interfaces") if entry["name"] == "a/effort")
        self.assertEqual((effort["holder"], effort["claimed_by"], effort["max"]), ("push", ["push"], 2))
        self.assertGreater(min(effort["clamped"], self.call("status")["clamped"]), 0)

    def test_a_controller_can_have_its_own_names(self):
        for isolate in (False, True):
            self.start(self.pair(controllers=[{"plugin": "Hold", "remap": {"a": "b", "tip/position": "a/position"},
                                               "isolate": isolate, "emergency": "brake", "parameters": {
                                                   "joints": ["a", "tip"], "positions": {"a": 0.71, "tip": 0.69}}}]))
            self.switch("Hold")
            wait_for(lambda: (self.left["command_micro"], self.right["command_micro"]) == (690_000, 710_000))

    def test_what_does_not_fit_together_is_refused_at_load_with_both_parties(self):
        (self.folder / "lever.urdf").write_text(LEVER.format(file="x", more='<state_interface name="current"/>'))
        twice = self.pair()
        twice["robot"]["components"][1]["parameters"]["joints"] = ["a"]
        partial = [{"name": "brake", "plugin": "Brake", "parameters": {"joints": ["a"]}}]
        for config, words in (
                (twice, "right and left both export 'a/position'"),
                (self.pair(emergency_controllers=partial), "'wave' commands the joint 'b'.* 'brake' does not"),
                (self.pair(emergency_controllers=partial, controllers=[{**CONTROLLERS[0], "isolate": True}]), "'b'"),
                (self.pair(failproof=stamp("last", 9, joints=["b"])), "'last' must cover every joint.*'a'"),
                (self.pair(controllers=[{"plugin": "Sine", "remap": {"x": "c"}}]), "remap.x: the robot has no part"),
                (self.pair(controllers=[{"plugin": "Sine", "parameters": {"joints": ["a", "a"]}}]), "claimed twice"),
                (self.pair(controllers=[{"plugin": "ForwardCommand", "parameters": {"command": "velocity"}}]),
                 "no command interface 'a/velocity'"),
                ({"robot": {"urdf": "lever.urdf"}}, "'drive': the description lists the state interface 'a/current'"),
                ({"robot": {"urdf": "none.urdf"}}, "robot.urdf: there is no file"),
                ({"robot": {"urdf": str(SOURCE / "config/robots/arm.urdf")}}, "add simulate: mock"),
                ({"robot": {"plugin": "SimArm", "limits": {"elbo": {"velocity": 1}}}}, "did you mean 'elbow'")):
            with self.subTest(words):
                result = self.check(config)
                self.assertEqual(result.returncode, 1)
                self.assertRegex(result.stderr, rf"\.(yaml|urdf):\d+: .*{words}")
        self.assertEqual(self.left["creates"], 0)

    @unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
    def test_missing_meshes_and_unphysical_inertias_are_warnings(self):
        text = (SOURCE / "config/robots/quadruped.urdf").read_text().replace('ixx="0.04"', 'ixx="4"')
        (self.folder / "odd.urdf").write_text(text.replace('<box size="0.5 0.2 0.08"/>', '<mesh filename="gone.stl"/>'))
        result = self.check({"robot": {"urdf": "odd.urdf", "simulate": "mujoco"}})
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertRegex(result.stderr, "gone.stl[^$]*inertia is not physical")
