"""The example compositions on the real daemon, judged by what the robot does."""

import math
import shutil

from harness import CONTROLLER, EMERGENCY, ROCOMACTL, SOURCE, DaemonTest, layered, stamp, wait_for


def move(**positions):
    return {"joints": list(positions), "points": [{"time": 1, "positions": list(positions.values())}]}


class Examples(DaemonTest):
    def test_a_cascade_is_brought_up_stage_by_stage_and_reaches_its_target(self):
        self.start_example("cascade.yaml")
        self.switch("wheels")
        self.stream_until({"left_wheel/velocity": 2, "right_wheel/velocity": 2},
                          lambda: abs(self.value("left_wheel/velocity") - 2) < 0.05)
        self.switch("drive")
        self.assertIn("fed by 'diff_drive'",
                      self.assert_refused("fed", "set_reference", values={"left_wheel/velocity": 1}))
        self.run_for(1)  # A member shows no value before its first tick.
        self.stream_until({"base/linear": 0.3}, lambda: self.value("diff_drive/odometry/x", "value") > 0.2)
        self.switch("go_to")
        self.assert_refused("fed", "set_reference", values={"base/linear": 1})
        self.assertGreater(self.value("diff_drive/odometry/x", "value"), 0.2)

        def distance():
            return math.dist([self.value(f"true_base/position.{axis}") for axis in "xy"], (1, 0.4))
        self.stream_until({"target/x": 1, "target/y": 0.4}, lambda: distance() < 0.08)

    def test_the_arm_keeps_moving_while_its_gripper_changes_controller(self):
        self.start_example("parallel.yaml")
        self.switch("wave_open")
        wait_for(lambda: self.value("finger/position") > 0.039 and self.value("waist/position") > 0.2)
        self.switch("wave_closed")
        wait_for(lambda: self.value("finger/position") < 0.001)
        wait_for(lambda: self.value("waist/position") < -0.29)  # Started anew, it would swing about where it was.

    def test_torques_are_summed_and_then_capped(self):
        self.start_example("parallel.yaml")
        self.switch("soft")
        self.stream_until({"elbow/effort": 100}, lambda: self.value("elbow/effort", "command") == 5)
        self.switch("wave_open")
        self.switch("soft")

        def is_the_sum():
            values = self.call("read")
            spring, total = values["value"]["spring/elbow/output"], values["command"]["elbow/effort"]
            # Until the first tick after a switch, the command is still the previous controller's, without an effort.
            return spring and total and abs(total - (spring + 0.5)) < 0.01
        self.stream_until({"elbow/effort": 0.5}, is_the_sum)

    def test_the_slide_gives_way_to_a_push_and_not_to_its_payload(self):
        self.start_example("force_pipeline.yaml")
        self.switch("comply")
        self.run_for(500)
        self.assertAlmostEqual(self.value("wrist/force.z"), -1.5 * 9.81, delta=0.05)
        self.assertAlmostEqual(self.value("slide/position"), 0, delta=0.001)
        self.stream_until({"push/force.z": 10}, lambda: abs(self.value("slide/position") - 10 / 200) < 0.001)
        wait_for(lambda: abs(self.value("slide/position")) < 0.001)

    def test_guards_refuse_with_the_rule_and_the_value_and_stop_the_robot(self):
        self.start_example("guarded.yaml")
        self.assertIn("entered from 'freeze'", self.assert_refused("guarded", "switch", name="work"))
        self.switch("home")
        wait_for(lambda: abs(self.value("elbow/position") - 1) < 0.001)
        self.switch("work")
        self.call("send_goal", goal=move(shoulder=0.6))
        self.assertEqual(self.client.final_report()["state"], "succeeded")
        self.assertRegex(self.assert_refused("guarded", "send_goal", goal=move(elbow=1.2)),
                         r"to_accept_goal needs shoulder/position to be at most 0.5, and it is 0.[56]")

        self.switch("home")
        wait_for(lambda: self.value("shoulder/position") < 0.4)
        self.switch("work")
        self.call("send_goal", goal=move(elbow=2))
        self.assertEqual(self.client.final_report()["state"], "aborted")
        self.assert_cause(self.await_status(active="brake"), "guard", "work", "while_running needs elbow/position")


class Compositions(DaemonTest):
    def test_a_refusal_by_a_guard_touches_nothing_and_no_guard_blocks_a_stop(self):
        self.start(layered(stamp("far", 1, entry={"guards": {"to_start": {"a/position": {"min": 1}}}}),
                           stamp("alone", 1, entry={"guards": {"from": ["other"]}}), start="other"))
        self.await_status(active="other", switching_to=None)
        self.assertIn("at least 1, and it is 0.7", self.assert_refused("guarded", "switch", name="far"))
        self.switch("alone")
        self.assertEqual([self.call("emergency_stop")["state"] for _ in range(2)], ["emergency", "failproof"])

    def test_members_can_be_isolated_hang_and_make_up_an_emergency_controller(self):
        clamp = {"name": "cap", "plugin": "Clamp", "isolate": True, "parameters": {"bounds": {"a/effort": {"max": 1}}}}
        self.start(layered({"name": "whole", "sequence": ["stuck", "cap"]}, watchdog_ms=400,
                           emergency_controllers=[{"name": "safe", "parallel": ["safe a", "safe b"]}],
                           members=[stamp("stuck", 5, "sleep", after_ticks=20), clamp,
                                    stamp("safe a", EMERGENCY, joints=["a"]), stamp("safe b", 7, joints=["b"])]))
        self.switch("whole")
        self.assert_cause(self.await_status(state="emergency"), "hang", "whole", "stuck: its step")
        self.tape.await_more()
        efforts = [(row.effort_a, row.effort_b) for row in self.tape.rows()]
        self.assertEqual((efforts.count((CONTROLLER, 5)), efforts[-1]), (20, (EMERGENCY, 7)))

    def test_a_shared_member_forgets_what_came_before_it_when_it_leaves_a_sequence(self):
        clamp = {"name": "cap", "plugin": "Clamp", "parameters": {"bounds": {"a/effort": {"max": 1}}}}
        self.start(layered({"name": "both", "sequence": ["law", "cap"]}, {"name": "alone", "sequence": ["cap"]},
                           members=[stamp("law", 5), clamp]))
        for name, effort in (("both", 1), ("alone", None)):
            self.switch(name)
            self.tape.await_more()
            self.assertEqual(self.tape.stamps()[-1], effort)

    def test_a_member_that_a_hung_composition_holds_is_refused_without_a_stop(self):
        stuck = stamp("stuck", 5, "sleep", times=1, release_file=str(self.release_file), joints=["b"])
        self.start(layered({"name": "hangs", "parallel": ["stuck", "m"]}, {"name": "needs", "parallel": ["m"]},
                           members=[stuck, stamp("m", CONTROLLER, joints=["a"])], watchdog_ms=400))
        self.switch("hangs")
        self.await_listed("hangs", "hung")
        self.assert_recovers()
        self.assertIn("shares 'm' with 'hangs'", self.assert_refused("unavailable", "switch", name="needs"))
        self.assertEqual(self.call("status")["active"], "other")
        self.release_file.touch()
        self.await_listed("hangs", "inactive")
        self.assert_recovers("needs", CONTROLLER)

    def test_two_starts_that_each_hold_a_member_of_the_other_come_to_an_end(self):
        slow = stamp("slow", 5, "sleep", hook="initialize", release_file=str(self.release_file))
        self.start(layered({"name": "one", "sequence": ["m", "slow", "n"]}, {"name": "two", "sequence": ["n", "m"]},
                           members=[slow, stamp("m", CONTROLLER), stamp("n", CONTROLLER)], switch_timeout_s=2))
        self.connect().send("switch", name="one")
        wait_for(lambda: self.listed("one")["state"] != "inactive")
        self.call("emergency_stop")
        self.call("clear")
        self.connect().send("switch", name="two")
        wait_for(lambda: self.listed("two")["state"] != "inactive" or self.listed("one")["state"] == "hung")
        self.release_file.touch()
        self.await_listed("one", "inactive")
        self.call("emergency_stop")
        self.await_listed("two", "inactive")
        self.assert_recovers("two", CONTROLLER)

    def test_an_async_result_that_grows_too_old_hands_over_to_the_next_layer(self):
        self.start(layered(stamp("planner", CONTROLLER, "sleep", {"async": True, "max_age_ms": 500}, after_ticks=1,
                                 release_file=str(self.release_file))))
        self.switch("planner")
        self.assert_cause(self.await_status(state="emergency"), "result_too_old", "planner", "max_age_ms")
        self.tape.await_more()
        self.assertEqual(self.tape.stamps()[-1], EMERGENCY)
        self.release_file.touch()
        self.await_listed("planner", "inactive")
        self.assert_recovers()

    def test_a_goal_runs_on_through_a_switch_that_keeps_its_member(self):
        self.start({"members": [{"name": "arm", "plugin": "JointTrajectory", "parameters": {"joints": ["a"]}},
                                stamp("open", 1, joints=["b"]), stamp("close", 2, joints=["b"])],
                    "controllers": [{"name": name, "parallel": [member, "arm"]}
                                    for name, member in (("opened", "open"), ("closed", "close"))]})
        self.switch("opened")
        sender = self.connect()
        self.assertEqual(sender.call("send_goal", goal=move(a=1))["controller"], "opened")
        self.switch("closed")
        self.assertEqual(sender.final_report()["state"], "succeeded")

    def test_a_goal_goes_to_the_one_member_that_it_fits(self):
        self.start({"members": [{"name": f"arm {joint}", "plugin": "JointTrajectory", "parameters": {"joints": [joint]}}
                                for joint in "ab"], "controllers": [{"name": "both", "parallel": ["arm a", "arm b"]}]})
        self.switch("both")
        either = {"points": [{"time": 0.1, "positions": [0.1]}]}
        self.assertIn("both 'arm a' and 'arm b'", self.assert_refused("goal_refused", "send_goal", goal=either))
        self.assertRegex(self.assert_refused("goal_refused", "send_goal", goal=move(c=1)), "arm a: .*; arm b: ")
        self.assertIn("no member", self.assert_refused("not_found", "send_goal", goal=either, controller="leg"))
        self.call("send_goal", goal={"joints": ["b"], **either})
        report = self.client.final_report()
        self.assertEqual((report["controller"], report["state"]), ("arm b", "succeeded"))

    def test_check_reports_what_is_likely_a_slip(self):
        mixed = layered({"name": "x", "chain": ["m", "other"]}, members=[{"name": "m", "plugin": "Sine"}])
        arm = {"urdf": str(SOURCE / "config/robots/arm.urdf"), "simulate": "mock"}
        for config, code, words in (
                (mixed, 0, "'m' and 'other' both drive the joint 'a'"),
                (layered(stamp("x", 1, entry={"async": True, "rate_divisor": 200, "max_age_ms": 10})), 1, "less than"),
                ({"robot": {**arm, "parameters": {"initial_positions": {"elbow": 9}}}}, 0, "starts at 9, outside"),
                ({"robot": {**arm, "limits": {"elbow": {"min_position": 3}}}}, 1, "above its highest, 2.5")):
            with self.subTest(words):
                result = self.check(config)
                self.assertEqual(result.returncode, code)
                self.assertIn(words, result.stderr)

    def test_check_reports_what_cannot_work(self):
        def guarded(name, **guards):
            return stamp(name, 1, entry={"guards": guards})

        sine = {"name": "m", "plugin": "Sine"}
        feeder = {**sine, "feeds": ["other"]}
        for config, code, words in (
                (layered(guarded("x", **{"from": ["y"]}), guarded("y", **{"from": ["x"]})), 0, "'x' can never be"),
                (layered(guarded("x", **{"from": ["other"]}), start="x"), 1, "must list 'last'"),
                (layered(guarded("x", while_running={"a/positon": {"max": 1}})), 1, "did you mean"),
                (layered({"name": "x", "chain": ["mm"]}, members=[sine]), 1, "did you mean 'm'"),
                (layered({"name": "x", "sequence": ["x"]}), 1, "cycle: x -> x"),
                (layered({"name": "x", "sequence": ["m", "m"]}, members=[sine]), 1, "twice"),
                (layered({"name": "x", "chain": ["m"]}, members=[feeder]), 1, "in one chain"),
                (layered({"name": "x", "chain": ["m", "other"]}, members=[feeder]), 1, "claims none"),
                (layered(members=[sine]), 0, "no composition has this member")):
            with self.subTest(words):
                result = self.check(config)
                self.assertEqual(result.returncode, code)
                self.assertRegex(result.stderr, rf"config.yaml:\d+: .*{words}")

    def test_the_graph_as_text_and_for_graphviz(self):
        odd = 'say "hi" &amp; \\'
        self.start(layered({"name": odd, "chain": ["wave", "pid"], "guards": {"from": ["other"]}},
                           members=[{"name": "wave", "plugin": "Sine", "feeds": ["pid"], "rate_divisor": 4},
                                    {"name": "pid", "plugin": "Pid", "parameters": {"gains": {"p": 1}}}]))
        self.assertRegex(self.must_run(ROCOMACTL, "graph"),
                         r"chain +safe, last +other\n  wave +Sine, every 4 ticks, feeds pid")
        dot = self.must_run(ROCOMACTL, "graph", "--dot")
        self.assertIn('"node wave" -> "node pid" [label="feeds"', dot)
        if shutil.which("dot"):
            self.assertIn(">say &quot;hi&quot; &amp;amp; \\<", self.must_run("dot", "-Tsvg", input=dot))
