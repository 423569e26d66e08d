"""Controllers in processes of their own."""

import os
import signal
import unittest
from pathlib import Path

from harness import (CONTROLLER, EMERGENCY, FAILPROOF, SANITIZER, TEST_PLUGINS, DaemonTest, layered, runs_of, stamp,
                     wait_for)

ISOLATED = {"isolate": True}


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(") ", 1)[1][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Isolation(DaemonTest):
    def await_new_process(self, name, old):
        return wait_for(lambda: pid if (pid := self.listed(name).get("pid")) != old else None)

    def assert_survives(self, name, kind, text, provoke=lambda pid: None):
        """The fault is an ordinary one, and the same controller then runs in a new process."""
        pid, start = self.await_new_process(name, None), self.tape["count"]
        self.switch(name)
        wait_for(lambda: CONTROLLER in self.tape.stamps(start))
        provoke(pid)
        status = self.await_status(state="emergency")
        self.assert_cause(status, kind, name, text)
        self.tape.await_more()
        failing_tick = status["cause"]["tick"]
        self.assertEqual(self.tape.stamps()[failing_tick - 1:failing_tick + 1], [CONTROLLER, EMERGENCY])
        successor = self.await_new_process(name, pid)
        self.assertFalse(is_running(pid))
        self.await_listed(name, "inactive")

        self.call("clear")
        start = self.tape["count"]
        self.switch(name)
        wait_for(lambda: CONTROLLER in self.tape.stamps(start))
        provoke(successor)
        self.await_status(latched=True)
        self.assert_recovers()

    def test_a_crash_is_a_fault_in_that_tick(self):
        faults = {"segfault": "SIGSEGV", "abort": "SIGABRT", "exit": "exited with code 7"}
        self.start(layered(*(stamp(fault, CONTROLLER, fault, ISOLATED, after_ticks=5) for fault in faults)))
        for fault, text in faults.items():
            with self.subTest(fault):
                self.assert_survives(fault, "crash", text)

    def test_so_is_being_killed_or_frozen(self):
        self.start(layered(stamp("victim", CONTROLLER, entry=ISOLATED)))
        for number in (signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP):
            with self.subTest(number):
                self.assert_survives("victim", "crash", number.name, lambda pid: os.kill(pid, number))

    @unittest.skipIf(SANITIZER, "a sanitizer's allocator ends the process by itself")
    def test_so_is_exceeding_the_memory_limit(self):
        self.start(layered(stamp("greedy", CONTROLLER, "leak", {**ISOLATED, "memory_limit_mb": 32}, after_ticks=5)))
        self.assert_survives("greedy", "crash", "memory_limit_mb of 32 and was ended by SIGABRT")

    def test_a_hung_process_is_replaced(self):
        self.start(layered(stamp("spin", CONTROLLER, "spin", ISOLATED, after_ticks=5),
                           stamp("stuck", 3, "deadlock", ISOLATED, hook="stop"), watchdog_ms=400, switch_timeout_s=2))
        self.assert_survives("spin", "hang", "400 ms")
        pid = self.listed("stuck")["pid"]
        self.switch("stuck")
        self.switch("other")
        self.await_new_process("stuck", pid)
        self.await_listed("stuck", "inactive")

    def test_ordinary_faults_and_crashes_in_hooks_come_across(self):
        self.start(layered(stamp("nan", CONTROLLER, "nan", ISOLATED), stamp("throw", CONTROLLER, "throw", ISOLATED),
                           stamp("early", CONTROLLER, "segfault", ISOLATED, hook="initialize")))
        for name, kind, text in (("nan", "invalid_command", "b/effort"), ("throw", "exception", "rehearsed")):
            self.switch(name)
            self.assert_cause(self.await_status(state="emergency"), kind, name, text)
            self.assert_recovers()
        self.assertIn("SIGSEGV", self.assert_refused("failed", "switch", name="early"))
        self.assert_recovers()

    def test_a_death_while_inactive_is_a_warning(self):
        self.start(layered(stamp("idle", CONTROLLER, entry=ISOLATED), start="other"))
        events = self.subscribe()
        os.kill(self.listed("idle")["pid"], signal.SIGKILL)
        self.assertEqual(events.next_event(kind="crash")["type"], "warning")
        self.await_status(active="other", switching_to=None)
        self.assert_recovers("idle", CONTROLLER)

    def test_an_emergency_controller_can_be_isolated_too(self):
        self.start(layered(emergency_controllers=[stamp("safe", EMERGENCY, "abort", ISOLATED, after_ticks=5)]))
        self.switch("other")
        self.call("emergency_stop")
        self.await_status(state="failproof")
        self.tape.await_more()
        self.assertEqual(self.tape.stamps().count(EMERGENCY), 5)
        self.assertEqual(runs_of(self.tape.stamps())[-2:], [EMERGENCY, FAILPROOF])

    def test_it_moves_the_robot_as_it_would_in_the_daemon_and_brakes_at_ctrl_c(self):
        def motion(isolate):
            self.start({"emergency_controllers": [{"plugin": "Brake", "isolate": isolate}], "start": "Sine",
                        "controllers": [{"plugin": "Sine", "emergency": "Brake", "isolate": isolate,
                                         "parameters": {"amplitude": 0.1, "frequency_hz": 2}}]}, start_new_session=True)
            wait_for(lambda: sum(row.position_a != 0.7 for row in self.tape.rows()) > 100)
            os.killpg(self.process.pid, signal.SIGINT)
            self.end(how=None)
            self.assertNotIn("crash", self.log())
            return [row.position_a for row in self.tape.rows() if row.position_a != 0.7][:100]

        self.assertEqual(motion(True), motion(False))

    def test_parameters_workers_and_logs_work_there_on_the_loops_core(self):
        self.start(layered({"name": "chatty", "plugin": "Chatty", "parameters": {"step": 10, "stpe": 1}, **ISOLATED}))
        self.assertRegex(self.log(), r"config.yaml:\d+: controllers\[0\].parameters.stpe: Chatty never read")
        self.switch("chatty")
        wait_for(lambda: (self.tape.stamps()[-1] or 0) >= 30)
        self.assertEqual(self.tape.stamps()[-1] % 10, 0)
        self.await_log("chatty says 42")

        pid = self.listed("chatty")["pid"]
        step = next(int(task.name) for task in Path(f"/proc/{pid}/task").iterdir()
                    if (task / "comm").read_text() == "rocoma-step\n")
        self.assertEqual(os.sched_getaffinity(step), {self.call("status")["realtime"]["cpu"]})
        self.assertNotIn("pid", self.listed("other"))

    def test_no_process_outlives_the_daemon(self):
        for how, code in ((signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)):
            self.start(layered(stamp("busy", CONTROLLER, "deadlock", ISOLATED, hook="initialize"),
                               stamp("idle", CONTROLLER, entry=ISOLATED)))
            self.connect().send("switch", name="busy")
            self.await_listed("busy", "starting")
            pids = [self.listed(name)["pid"] for name in ("busy", "idle")]
            self.end(code, how)
            wait_for(lambda: not any(map(is_running, pids)))

    def test_a_swap_state_that_cannot_cross_is_reported(self):
        chatty = {"plugin": "Chatty", "parameters": {"has_swap_state": True}}
        self.start(layered({"name": "inside", **chatty}, {"name": "outside", **chatty, **ISOLATED}, rate_hz=100))
        for name in ("inside", "outside", "inside"):
            self.switch(name)
        self.await_log("outside is isolated, and a swap state cannot be passed to")
        self.await_log("outside is isolated, and a swap state cannot be passed from")

    def test_what_cannot_work_is_refused_at_load(self):
        legacy = {"plugin_paths": [str(TEST_PLUGINS / "legacy_others"), str(TEST_PLUGINS / "tape")]}
        for config, words in (
                ({**legacy, "shared_modules": [{"plugin": "GaitClock"}],
                  "controllers": [{"plugin": "Sine", "shared_modules": ["GaitClock"], **ISOLATED}]}, "be passed to"),
                ({**legacy, "robot": {"plugin": "Quadruped"}, "failproof": {"plugin": "Limp"},
                  "controllers": [{"plugin": "Stand", **ISOLATED}]}, "only named interfaces"),
                ({**legacy, "controllers": [{"plugin": "Stand", **ISOLATED}]}, "legacy::RobotState"),
                ({"failproof": {"plugin": "Freeze", **ISOLATED}}, "cannot be isolated"),
                ({"controllers": [{"plugin": "Sine", "memory_limit_mb": 64}]}, "add isolate: true"),
                ({"controllers": [{"plugin": "Sine", "parameters": {"amplitude": "x"}, **ISOLATED}]}, "amplitude: exp"),
                ({"controllers": [stamp("bad", 1, "sleep", ISOLATED, hook="create")], "switch_timeout_s": 0.1},
                 "create did not return"),
                ({"controllers": [stamp("bad", 1, "segfault", ISOLATED, hook="create")]}, "SIGSEGV")):
            with self.subTest(words):
                result = self.check(config)
                self.assertEqual(result.returncode, 1)
                self.assertRegex(result.stderr, rf"config.yaml:\d+: .*{words}")
