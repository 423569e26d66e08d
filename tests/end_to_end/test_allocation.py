"""Counts the control thread's calls of malloc and free inside the real daemon."""

import collections

from harness import CONTROLLER, RETURNS_FALSE, TEST_PLUGINS, WORKS, DaemonTest, stamp
from servo_bus import run_cycles


class Allocation(DaemonTest):
    def start_counting(self, *controllers, **more):
        self.environment["LD_PRELOAD"] = str(TEST_PLUGINS / "liballocation_counter.so")
        self.start({"emergency_controllers": [{"name": "brake", "plugin": "Brake"}],
                    "controllers": [{"emergency": "brake", **entry} for entry in controllers], **more})

    def calls_while_ticking(self):
        counts = collections.defaultdict(list)
        for row in self.tape.rows():
            counts[row.thread].append(row.allocator_calls)
        self.assertGreaterEqual(min(map(min, counts.values())), 0, "the counter was not loaded")
        return sum(max(values) - min(values) for values in counts.values())

    def test_none_in_the_cycles_of_a_servo_bus_even_with_lost_replies(self):
        for family in ("dynamixel", "feetech"):
            result = run_cycles(family, self.folder, 200, "loss 0.005", "corrupt 0.005", "echo 1",
                                preload=TEST_PLUGINS / "liballocation_counter.so")
            self.assertEqual(result["allocations"], 0)
            self.assertGreater(result["missed_replies"], 0)

    def test_none_in_steady_ticks_switches_faults_and_stops(self):
        faults = ("return_false", "nan", "non_fatal")
        self.start_counting({"name": "wave", "plugin": "Sine"}, {"name": "chatty", "plugin": "Chatty"},
                            stamp("late", CONTROLLER, "sleep", duration_s=0.003), stamp("stale", CONTROLLER, "stale"),
                            *(stamp(fault, CONTROLLER, fault, after_ticks=5) for fault in faults))
        for name in ("wave", "chatty", "late", "stale", "wave"):
            self.switch(name)
            self.tape.await_more(more=50)
        for _ in range(2):
            self.call("emergency_stop")
            self.tape.await_more()
        for fault in faults:
            self.call("clear")
            self.switch(fault)
            self.await_status(latched=True)
        self.tape["read_mode"] = RETURNS_FALSE
        self.await_status(robot={"name": "TapeRobot", "state": "faulted"})
        self.tape["read_mode"] = WORKS
        self.call("clear")
        self.switch("wave")
        self.end()
        self.assertEqual(self.calls_while_ticking(), 0)

    def test_none_with_a_hang_or_an_isolated_controller_that_crashes(self):
        self.start_counting(stamp("sleep", CONTROLLER, "sleep", after_ticks=5),
                            stamp("segfault", CONTROLLER, "segfault", {"isolate": True}, after_ticks=50),
                            watchdog_ms=400)
        for name in ("sleep", "segfault"):
            self.call("clear")
            self.switch(name)
            self.await_status(latched=True)
            self.tape.await_more()
        self.assertEqual(self.calls_while_ticking(), 0)

    def test_none_with_references_and_goals(self):
        self.start_counting({"plugin": "JointTrajectory"}, {"plugin": "ForwardCommand"})
        self.switch("JointTrajectory")
        sender = self.connect()
        sender.call("send_goal", goal={"points": [{"time": 0.05, "positions": [1, 1]}]})
        self.assertEqual(sender.final_report()["state"], "succeeded")
        self.call("send_goal", goal={"points": [{"time": 1000, "positions": [0, 0]}]})
        sender.call("cancel_goal")
        self.assertEqual(self.client.final_report()["state"], "cancelled")
        self.switch("ForwardCommand")
        self.call("set_reference", values={"a/position": 0.5})
        self.tape.await_more(more=300)
        self.assertEqual(self.calls_while_ticking(), 0)

    def test_none_in_compositions(self):
        self.start_counting(
            {"name": "whole", "sequence": ["chain", "cap"], "guards": {"while_running": {"a/position": {"max": 9}}}},
            {"name": "other", "parallel": ["pid", "planner"]},
            members=[{"name": "pid", "plugin": "Pid", "parameters": {"joints": ["a"], "gains": {"p": 1}}},
                     {"name": "wave", "plugin": "Sine", "feeds": ["pid"], "rate_divisor": 4,
                      "parameters": {"joints": ["a"]}},
                     {"name": "planner", "plugin": "Sine", "async": True, "max_age_ms": 60_000,
                      "parameters": {"joints": ["b"]}},
                     {"name": "chain", "chain": ["pid", "wave", "planner"]},
                     {"name": "cap", "plugin": "Clamp", "parameters": {"bounds": {"a/effort": {"max": 0.001}}}}])
        for name in ("whole", "other", "whole"):
            self.switch(name)
            self.tape.await_more(more=150)
        self.assertEqual(self.tape.stamps()[-1], 0.001)
        self.call("emergency_stop")
        self.tape.await_more()
        self.assertEqual(self.calls_while_ticking(), 0)

    def test_none_with_the_recorder_tuning_and_a_reload(self):
        self.start_counting({"plugin": "Pid", "parameters": {"gains": {"p": 1}}},
                            record={"directory": "incidents", "before_s": 0, "after_s": 0})
        for _ in range(2):
            self.switch("Pid")
            self.call("set_parameters", controller="Pid", values={"a/p": 2})
            self.tape.await_more(more=1100)  # In all, once round the ring.
            self.call("emergency_stop")
            self.call("reload", name="Pid")
            self.call("clear")
        self.await_recording()
        self.assertEqual(self.calls_while_ticking(), 0)

    def test_the_counter_notices_a_controller_that_allocates(self):
        self.start_counting({"name": "greedy", "plugin": "Chatty", "parameters": {"allocates": True}})
        self.switch("greedy")
        self.tape.await_more(more=20)
        self.assertGreaterEqual(self.calls_while_ticking(), 18)
