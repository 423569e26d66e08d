"""Interfaces, references and goals over the socket, and the shipped example robots."""

import json
import signal
import subprocess

from harness import ROCOMACTL, SOURCE, DaemonTest, Refused, wait_for

SHORT = {"joints": ["elbow"], "points": [{"time": 0.3, "positions": [0.2]}]}
ENDLESS = {"joints": ["elbow"], "points": [{"time": 1000, "positions": [2]}]}


class Operator(DaemonTest):
    def start_arm(self, isolate=False, **entry):
        self.start({"robot": {"urdf": str(SOURCE / "config/robots/arm.urdf"), "simulate": "mock"},
                    "emergency_controllers": [{"name": "brake", "plugin": "Brake"}], "start": "trajectory",
                    "controllers": [{"emergency": "brake", "isolate": isolate, **entry, **each} for each in (
                        {"name": "trajectory", "plugin": "JointTrajectory"},
                        {"name": "jog", "plugin": "ForwardCommand", "parameters": {"command": "velocity"}})]})
        self.await_status(active="trajectory", switching_to=None)

    def begin(self, goal):
        sender = self.connect()
        return sender, sender.call("send_goal", goal=goal)["id"]

    def test_every_goal_ends_in_exactly_one_report(self):
        endings = (("succeeded", "", SHORT, lambda number: None),
                   ("failed", "elbow", {**SHORT, "points": [{"time": 0.01, "positions": [2]}],
                                        "tolerances": {"path": 0.01}}, lambda number: None),
                   ("cancelled", "held", ENDLESS, lambda number: self.call("cancel_goal", id=number)),
                   ("cancelled", "newer goal", ENDLESS, lambda number: self.begin(ENDLESS)),
                   ("aborted", "switched", ENDLESS, lambda number: self.switch("jog")),
                   ("aborted", "smoke", ENDLESS, lambda number: self.call("emergency_stop", reason="smoke")),
                   ("aborted", "shutting down", ENDLESS, lambda number: self.end()))
        for isolate in (False, True):
            self.start_arm(isolate)
            senders = []
            for state, words, goal, act in endings:
                with self.subTest(isolate=isolate, words=words):
                    self.call("clear")
                    self.switch("trajectory")
                    sender, number = self.begin(goal)
                    senders.append(sender)
                    act(number)
                    report = sender.final_report()
                    self.assertEqual((report["id"], report["state"]), (number, state))
                    self.assertIn(words, report["message"])
            self.assertEqual([sender.receive() for sender in senders], [None] * len(senders))

    def test_a_stopped_motion_does_not_resume(self):
        self.start_arm()
        sender, _ = self.begin({"joints": ["waist"], "points": [{"time": 10, "positions": [3]}]})
        wait_for(lambda: self.value("waist/velocity") > 0.01)
        self.call("emergency_stop")
        self.assertEqual(sender.final_report()["state"], "aborted")
        wait_for(lambda: self.value("waist/velocity") == 0)
        position = self.value("waist/position")
        self.call("clear")
        self.switch("trajectory")
        self.run_for(50)
        self.assertEqual(self.value("waist/position"), position)

    def test_references_reach_only_the_controller_in_command_and_run_out(self):
        for isolate in (False, True):
            self.start_arm(isolate, reference_timeout_ms=500)
            self.assert_refused("not_active", "set_reference", values={"waist/velocity": 0.5}, controller="jog")
            self.switch("jog")
            self.stream_until({"waist/velocity": 0.5}, lambda: self.value("waist/velocity/feedback", "value") == 0.5)
            wait_for(lambda: self.value("waist/velocity") == 0)
            self.assertIsNone(self.value("waist/velocity", "reference"))

    def test_old_references_are_gone_after_a_restart(self):
        self.start_arm(reference_timeout_ms=3_600_000)
        self.switch("jog")
        self.call("set_reference", values={"waist/velocity": 0.5})
        self.call("emergency_stop")
        self.assert_refused("not_active", "set_reference", values={"waist/velocity": 0.5})
        self.call("clear")
        self.switch("jog")
        self.assertIsNone(self.value("waist/velocity", "reference"))

    def test_bad_requests_are_refused_whole(self):
        self.start_arm(isolate=True)
        self.assertIn("points[0].positions", self.assert_refused("goal_refused", "send_goal", goal={
            "points": [{"time": 1, "positions": [1]}]}))
        self.assertIn("not valid YAML", self.assert_refused("goal_refused", "send_goal", goal="points: ["))
        self.switch("jog")
        self.assertIn("takes no goals", self.assert_refused("goal_refused", "send_goal", goal=SHORT))
        self.assertIn("'elbow/velocity'?", self.assert_refused("not_found", "set_reference", values={
            "waist/velocity": 1, "elbw/velocity": 1}))
        for value in (None, "nan", [1], True):
            with self.assertRaises(Refused):
                self.call("set_reference", values={"waist/velocity": value})
        self.assertIsNone(self.value("waist/velocity", "reference"))
        self.assert_refused("not_found", "read", names=["elbw"])

    def test_rocomactl_has_verbs_for_all_of_it(self):
        self.start_arm()
        self.assertRegex(self.must_run(ROCOMACTL, "interfaces"), r"elbow/position +command +trajectory +-2.5 +2.5 +0 ")
        self.assertRegex(self.must_run(ROCOMACTL, "goal", "-", input=json.dumps(SHORT)),
                         r"^(.*% running.*\n){0,11}.*100% succeeded\n$")
        self.assertRegex(self.must_run(ROCOMACTL, "read", "elbow"), r"elbow/position +state +0.20000")

        (self.folder / "goal.yaml").write_text("points: [{time: 30, positions: [1, 1, 1, 0]}]\r\n", encoding="utf-16")
        for interrupt in (lambda goal: goal.send_signal(signal.SIGTERM), lambda goal: self.ctl("cancel")):
            with subprocess.Popen([ROCOMACTL, "goal", self.folder / "goal.yaml"], env=self.environment, text=True,
                                  stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as goal:
                self.assertIn("% running", goal.stdout.readline())
                interrupt(goal)
                self.assertIn("cancelled", goal.stdout.read())
                self.assertEqual(goal.wait(), 1)

        self.switch("jog")
        before = self.value("waist/position")
        self.must_run(ROCOMACTL, "stream", "waist/velocity=-0.5", "--for", "0.2")
        wait_for(lambda: self.value("waist/position") < before - 0.01)
        for bad in ("waist/velocity=nan", "waist/velocity"):
            self.assertEqual(self.ctl("stream", bad).returncode, 2)


class Examples(DaemonTest):
    def test_the_arm_reaches(self):
        self.start_example("arm.yaml")
        self.switch("trajectory")
        self.must_run(ROCOMACTL, "goal", SOURCE / "config/goals/reach.yaml")
        self.switch("pid")
        self.stream_until({"elbow/position": 0.5}, lambda: abs(self.value("elbow/position") - 0.5) < 0.001)

    def test_the_rover_drives(self):
        self.start_example("rover.yaml")
        self.switch("drive")
        self.stream_until({"base/linear": 0.5}, lambda: self.value("true_base/position.x") > 0.2)

    def test_the_quadruped_stands_and_crouches(self):
        self.start_example("quadruped.yaml")
        self.switch("stand")
        self.run_for(1000)
        self.assertAlmostEqual(self.value("true_base/position.z"), 0.37, delta=0.01)
        self.switch("stumble")
        self.await_status(active="crouch")
        self.run_for(2500)
        self.assertAlmostEqual(self.value("true_base/position.z"), 0.22, delta=0.02)
