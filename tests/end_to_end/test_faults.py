"""Controllers and robots that fail, on the real daemon."""

from harness import (BLOCKS, CONTROLLER, EMERGENCY, EMPTIES_STATE, FAILPROOF, READS_NAN, RETURNS_FALSE, THROWS, WORKS,
                     DaemonTest, layered, runs_of, stamp, wait_for)

WAYS = {"return_false": "returned_false", "throw": "exception", "throw_int": "exception"}


class ControllerFaults(DaemonTest):
    def test_the_next_layer_commands_in_the_failing_tick(self):
        kinds = {**WAYS, "nan": "invalid_command", "infinity": "invalid_command", "fatal": "fatal_error"}
        self.start(layered(*(stamp(fault, CONTROLLER, fault, after_ticks=5) for fault in kinds)))
        for fault, kind in kinds.items():
            with self.subTest(fault):
                start = self.tape["count"]
                self.switch(fault)
                status = self.await_status(state="emergency")
                self.assert_cause(status, kind, fault)
                self.tape.await_more()
                self.assertEqual(self.tape.stamps(start).count(CONTROLLER), 5)
                failing_tick = status["cause"]["tick"]
                self.assertEqual(self.tape.stamps()[failing_tick - 1:failing_tick + 1], [CONTROLLER, EMERGENCY])
                self.assert_recovers()

    def test_each_hook_of_a_switch_fails_in_each_way(self):
        hooks = ("initialize", "reset", "preStop", "getSwapState")
        self.start(layered(*(stamp(f"{hook} {way}", CONTROLLER, way, hook=hook) for hook in hooks for way in WAYS)))
        for hook in hooks:
            for way, kind in WAYS.items():
                with self.subTest(name := f"{hook} {way}"):
                    self.assert_recovers()
                    steps = {"initialize": [name], "reset": [name, "other", name]}.get(hook, [name, "other"])
                    for step in steps[:-1]:
                        self.switch(step)
                    self.assertIn(hook, self.assert_refused("failed", "switch", name=steps[-1]))
                    self.assertEqual(self.call("status")["state"], "emergency")
                    self.assert_cause(self.call("emergency_stop"), kind, name, hook)

    def test_stop_and_cleanup_that_fail_are_only_reported(self):
        self.start(layered(*(stamp(f"{hook} {way}", CONTROLLER, way, hook=hook)
                             for hook in ("stop", "cleanup") for way in WAYS)))
        for way in WAYS:
            self.switch(f"stop {way}")
            self.assertEqual(self.switch("other")["state"], "ok")
        self.end()
        for way in WAYS:
            self.assertIn(f"stop {way}: stop ", self.log())
            self.assertIn(f"cleanup {way}: cleanup ", self.log())

    def test_a_create_that_fails_keeps_the_robot_closed(self):
        for way in WAYS:
            self.launch(layered(stamp("bad", CONTROLLER, way, hook="create")))
            self.end(1, how=None)
            self.assertRegex(self.log(), r"config.yaml:\d+: controllers\[0\].plugin: create ")
            self.assertEqual(self.tape["creates"], 0)
            self.assertFalse(self.socket_path.exists())

    def test_an_emergency_controller_that_fails_too_leaves_the_first_cause(self):
        for hook in ("initializeFast", "advance"):
            self.start(layered(stamp("bad", CONTROLLER, "nan", after_ticks=5),
                               emergency_controllers=[stamp("safe", EMERGENCY, "throw", hook=hook)]))
            self.switch("bad")
            self.assert_cause(self.await_status(state="failproof"), "invalid_command", "bad", "b/effort is NaN")
            self.tape.await_more()
            self.assertEqual(runs_of(self.tape.stamps()), [FAILPROOF, CONTROLLER, FAILPROOF])

    def test_the_joints_are_held_when_failproof_itself_fails(self):
        for fault in ("throw", "nan"):
            self.start(layered(failproof=stamp("last", FAILPROOF, fault, after_ticks=5)))
            self.assertEqual(self.await_status(latched=True)["cause"]["controller"], "last")
            self.tape.await_more()
            self.assertEqual(self.tape.rows()[-1][3:7], (0.7, None, 0.7, None))

    def test_a_slow_tick_brings_no_burst_and_few_warnings(self):
        self.start(layered(stamp("slow", CONTROLLER, "sleep", duration_s=0.02, times=10)))
        self.switch("slow")
        wait_for(lambda: self.tape.stamps().count(CONTROLLER) > 50)
        status = self.call("status")
        self.assertEqual(status["state"], "ok")
        self.assertGreaterEqual(status["timing"]["missed_periods"], 10 * 19)
        self.end()
        times = [row.time for row in self.tape.rows()]
        self.assertGreater(min(later - earlier for earlier, later in zip(times, times[3:])), 0.002)
        self.assertIn("deadline_missed", self.log())
        for warning in ("overrun at", "slow: advance took"):
            self.assertLessEqual(self.log().count(warning), 1 + times[-1] - times[0])


class RobotFaults(DaemonTest):
    SINE = {"emergency_controllers": [{"name": "brake", "plugin": "Brake"}],
            "controllers": [{"name": "wave", "plugin": "Sine", "emergency": "brake"}]}

    def test_nothing_is_commanded_before_a_valid_reading(self):
        self.tape["read_mode"] = READS_NAN
        self.start({**self.SINE, "start": "wave"})
        self.tape.await_more("reads", 50)
        self.assertEqual(self.call("status")["robot"]["state"], "awaiting_reading")
        self.assertEqual(self.tape["count"], 0)
        self.tape["read_mode"] = WORKS
        self.await_status(active="wave")
        self.assertEqual(self.tape.rows()[0].position_a, 0.7)

    def test_a_read_that_takes_the_interfaces_away_is_a_fault_like_any_other(self):
        self.start(layered(stamp("far", CONTROLLER, entry={"isolate": True})))
        self.switch("far")
        self.tape["read_mode"] = EMPTIES_STATE
        self.assert_cause(self.await_status(state="failproof"), "robot_fault", "TapeRobot", "other interfaces")
        self.assertEqual(self.last_stamp(), FAILPROOF)
        self.tape["read_mode"] = WORKS
        self.assert_recovers()

    def test_nan_from_a_sensor_stops_the_robot_where_it_was(self):
        self.start({**self.SINE, "start": "wave"})
        wait_for(lambda: self.tape["count"] and self.tape.rows()[-1].position > 0.71)
        self.tape["read_mode"] = READS_NAN
        self.assert_cause(self.await_status(state="failproof"), "invalid_state", "wave", "/position is NaN")
        self.tape.await_more()
        rows = self.tape.rows()
        self.assertLess(max(abs(row.position_a - row.position) for row in rows), 0.002)

    def test_a_failing_robot_latches_failproof_until_it_is_recovered(self):
        self.start({**self.SINE, "latch": False})
        for side in ("read", "write"):
            for mode, text in ((RETURNS_FALSE, "returned false"), (THROWS, "the bus is down")):
                with self.subTest(side=side, mode=mode):
                    self.switch("wave")
                    self.tape[f"{side}_mode"] = mode
                    status = self.await_status(state="failproof", latched=True)
                    self.assert_cause(status, "robot_fault", "TapeRobot", text)
                    self.tape.await_more()
                    self.assertGreater(self.tape.rows()[-1].position_a, 0.1)
                    self.assertIn(text, self.assert_refused("robot_fault", "clear"))

                    self.tape[f"{side}_mode"] = WORKS
                    self.tape["recover_mode"] = RETURNS_FALSE
                    self.assertIn("recover returned false", self.assert_refused("robot_fault", "clear"))
                    self.assert_refused("latched", "switch", name="wave")
                    self.tape["recover_mode"] = WORKS
                    self.assertEqual(self.call("clear")["robot"]["state"], "ok")
        self.assertEqual(self.tape["creates"], 1)

    def test_a_joint_that_moved_during_a_fault_is_held_where_it_is_now(self):
        self.start(self.SINE)
        self.tape["write_mode"] = RETURNS_FALSE
        for position, read_modes in ((0.2, [WORKS]), (1.5, [RETURNS_FALSE, READS_NAN])):
            for mode in read_modes:
                self.tape["read_mode"] = mode
                self.tape.await_more()
                self.tape.push_to(position)
            self.tape["read_mode"] = WORKS
            self.tape.await_more()
            self.assertAlmostEqual(self.tape.rows()[-1].position_a, position)

    def test_a_clear_does_not_outlast_its_timeout_or_a_later_stop(self):
        self.start({"switch_timeout_s": 1})
        self.tape["read_mode"] = RETURNS_FALSE
        self.await_status(latched=True)
        self.tape["recover_mode"] = BLOCKS
        self.tape["read_mode"] = WORKS
        self.assertIn("hung in recover", self.assert_refused("robot_fault", "clear"))
        self.tape["recover_mode"] = WORKS
        self.assertTrue(self.await_status(robot={"name": "TapeRobot", "state": "ok"})["latched"])

        self.start({})
        self.tape["read_mode"] = RETURNS_FALSE
        self.await_status(latched=True)
        self.tape["recover_mode"] = BLOCKS
        self.tape["read_mode"] = WORKS
        self.client.send("clear")
        wait_for(lambda: self.tape["recovers"])
        self.connect().call("emergency_stop")
        self.tape["recover_mode"] = WORKS
        self.assertIn("another stop", self.client.receive()["error"]["message"])
        self.assertTrue(self.call("status")["latched"])
