"""Deadlines and hangs on the real daemon. How soon the watchdog acts is in library/WatchdogTest.cpp."""

import json
import os
import signal

from harness import (BLOCKS, CONTROLLER, EMERGENCY, FAILPROOF, OTHER, WORKS, DaemonTest, layered, runs_of, stamp,
                     wait_for)

# Long enough that no stall of a busy machine looks like a hang.
WATCHED = {"watchdog_ms": 400, "shutdown_timeout_s": 0, "realtime": {"cpu": max(os.sched_getaffinity(0))}}


class Hangs(DaemonTest):
    def stuck(self, name, effort, fault, **parameters):
        return stamp(name, effort, fault, release_file=str(self.release_file), **parameters)

    def test_the_next_layer_takes_over_and_the_operator_carries_on(self):
        faults = ("sleep", "spin", "deadlock")
        self.start(layered(*(self.stuck(fault, CONTROLLER, fault, after_ticks=5, times=1) for fault in faults),
                           **WATCHED))
        for fault in faults:
            with self.subTest(fault):
                start = self.tape["count"]
                self.switch(fault)
                self.assert_cause(self.await_status(state="emergency"), "hang", fault, "400 ms")
                self.tape.await_more()
                self.assertEqual(runs_of(self.tape.stamps(start))[-2:], [CONTROLLER, EMERGENCY])
                self.assertEqual(self.listed(fault)["state"], "hung")
                self.assert_recovers()
                self.assertIn("hung", self.assert_refused("unavailable", "switch", name=fault))

        start = self.tape["count"]
        self.release_file.touch()
        for fault in ("sleep", "spin"):
            self.await_listed(fault, "inactive")
        self.tape.await_more()
        self.assertEqual({(row.effort_a, row.thread) for row in self.tape.rows(start)},
                         {(OTHER, self.tape.rows()[-1].thread)})
        self.assert_recovers("spin", CONTROLLER)
        self.end()
        self.assertEqual((self.tape.stamps()[-1], self.tape["cleanups"]), (FAILPROOF, 1))
        threads = runs_of([row.thread for row in self.tape.rows()])
        self.assertEqual((len(threads), len(set(threads))), (4, 4))

    def test_there_is_always_another_standby(self):
        self.start(layered(*(self.stuck(f"c{i}", CONTROLLER, "sleep") for i in range(6)), **WATCHED))
        for i in range(6):
            self.switch(f"c{i}")
            self.await_status(state="emergency")
            self.assert_recovers()

    def test_every_layer_hangs_in_turn_and_the_joints_are_still_held(self):
        self.start(layered(self.stuck("first", CONTROLLER, "spin"), **WATCHED,
                           emergency_controllers=[self.stuck("safe", EMERGENCY, "spin", hook="initializeFast")]))
        self.switch("first")
        self.assert_cause(self.await_status(state="failproof"), "hang", "first")
        self.tape.await_more()
        self.assertEqual(self.tape.stamps()[-1], FAILPROOF)
        self.call("clear")
        self.assertIn("'safe', the emergency controller", self.assert_refused("unavailable", "switch", name="other"))
        self.release_file.touch()
        self.await_listed("safe", "inactive")
        self.assert_recovers()
        self.release_file.unlink()

        self.start(layered(failproof=self.stuck("last", FAILPROOF, "spin", after_ticks=5), **WATCHED))
        self.assert_cause(self.await_status(latched=True), "hang", "last")
        self.tape.await_more()
        self.assertEqual(self.tape.rows()[-1][3:7], (0.7, None, 0.7, None))

    def test_an_estop_during_a_hang_is_answered_before_the_hang_ends(self):
        self.start(layered(self.stuck("stuck", CONTROLLER, "sleep")))
        self.switch("stuck")
        self.assertEqual(self.call("emergency_stop")["state"], "emergency")
        self.release_file.touch()
        self.tape.await_more()
        self.assertNotIn(CONTROLLER, self.tape.stamps())

    def test_a_stop_hook_that_hangs_is_listed_and_holds_up_nobody(self):
        self.start(layered(self.stuck("stuck", CONTROLLER, "sleep", hook="stop"), switch_timeout_s=1))
        self.switch("stuck")
        self.call("emergency_stop")
        self.assert_recovers()
        self.await_listed("stuck", "hung")
        self.await_log("stop has not returned for 1 s")

    def test_a_robot_that_hangs_is_reported_and_ends_the_daemon_if_that_lasts(self):
        for side in ("read", "write"):
            self.start(layered(start="other", robot_hang_timeout_s=3600, **WATCHED))
            self.await_status(active="other")
            self.tape[f"{side}_mode"] = BLOCKS
            self.assert_cause(self.await_status(state="failproof"), "robot_hang", "TapeRobot", side)
            self.assert_refused("robot_fault", "clear")
            self.tape[f"{side}_mode"] = WORKS
            self.tape.await_more()
            self.assert_recovers()

            self.start(layered(robot_hang_timeout_s=0.5, **WATCHED))
            self.tape[f"{side}_mode"] = BLOCKS
            self.end(3, how=None)
            self.assertIn(f"{side} did not return", self.log())
            self.assertFalse(self.socket_path.exists())

    def test_a_stall_of_the_whole_process_is_an_overrun(self):
        self.start(layered(start="other", **{**WATCHED, "rate_hz": 10}))
        self.await_status(active="other")
        events = self.subscribe()
        self.process.send_signal(signal.SIGSTOP)
        self.run_program("sleep", "1.2")  # The stall itself. It outlasts the throttle of any earlier overrun.
        self.process.send_signal(signal.SIGCONT)
        events.next_event(kind="overrun")
        status = self.call("status")
        self.assertEqual((status["state"], status["cause"]), ("ok", None))
        self.assertGreaterEqual(status["timing"]["missed_periods"], 4)


class Policies(DaemonTest):
    def test_each_condition_is_fatal_under_strict_and_a_counted_warning_under_soft(self):
        conditions = {"sleep": "deadline_missed", "stale": "stale_input", "degraded": "degraded_output"}
        self.start(layered(*(stamp(f"{policy} {fault}", CONTROLLER, fault,
                                   {"policy": policy, "budget_ms": 2 if fault == "sleep" else 60_000}, duration_s=0.003)
                             for policy in ("soft", "strict") for fault in conditions)))
        events = self.subscribe()
        for fault, kind in conditions.items():
            self.switch(f"soft {fault}")
            wait_for(lambda: events.next_event(type="warning", kind=kind)["fault"]["controller"] == f"soft {fault}")
            self.tape.await_more()
            status = self.call("status")
            self.assertEqual(status["state"], "ok")
            counts = next(entry for entry in status["timing"]["controllers"] if entry["name"] == f"soft {fault}")
            self.assertGreaterEqual(counts["warnings"], 3)

            self.switch(f"strict {fault}")
            self.assert_cause(self.await_status(state="emergency"), kind, f"strict {fault}")
            self.assert_recovers()

    def test_a_recoverable_error_is_retried_as_often_as_allowed(self):
        self.start(layered(stamp("shaky", CONTROLLER, "non_fatal", {"retries": 2}, after_ticks=5)))
        self.switch("shaky")
        self.assert_cause(self.await_status(latched=True), "recoverable_error", "shaky", "rehearsed")
        self.tape.await_more()
        self.assertEqual(runs_of(self.tape.stamps())[:4], [FAILPROOF, CONTROLLER, EMERGENCY, CONTROLLER])
        self.assertEqual(self.tape.stamps().count(CONTROLLER), 3 * 5)

    def test_a_worker_that_throws_is_its_controllers_fault(self):
        self.start(layered({"name": "chatty", "plugin": "Chatty", "parameters": {"worker_throws": True}}))
        self.switch("chatty")
        self.assert_cause(self.await_status(state="emergency"), "worker_failed", "chatty", "worker 'counter'")

    def test_timing_is_reported(self):
        self.start(layered(stamp("slow", CONTROLLER, "sleep", {"budget_ms": 1.5}, duration_s=0.002)))
        self.switch("slow")
        self.tape.await_more(more=20)
        timing = json.loads(self.ctl("--json", "stats").stdout)
        slow = next(entry for entry in timing["controllers"] if entry["name"] == "slow")
        self.assertEqual(slow["budget_us"], 1500)
        self.assertGreaterEqual(min(slow["overruns"], slow["step_us"]["count"], timing["overruns"]), 15)
        self.assertLessEqual(2000, slow["step_us"]["p50"])
        for spread in (slow["step_us"], timing["wakeup_latency_us"], timing["tick_us"]):
            self.assertTrue(0 < spread["p50"] <= spread["p99"] <= spread["max"], spread)
        self.assertRegex(self.ctl("stats").stdout, r"P50 +P99 +MAX[^$]*wake-up latency[^$]*  slow +\d+ ")
