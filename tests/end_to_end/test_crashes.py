"""A controller that is not isolated crashes, and the daemon goes on."""

import itertools
import json
import resource
import shutil
import signal
from pathlib import Path

from careless import CarelessTest
from harness import (CONTROLLER, EMERGENCY, FAILPROOF, OTHER, ROCOMACTL, ROCOMAD, recorded,
                     runs_of, stamp, wait_for)

SEGFAULT = ("crashed with SIGSEGV", -signal.SIGSEGV)
ABORT = ("crashed with SIGABRT", -signal.SIGABRT)
ENDINGS = {"null": SEGFAULT, "null_call": SEGFAULT, "recurse": SEGFAULT, "own_handler": SEGFAULT, "abort": ABORT,
           "terminate": ABORT, "exit": ("called exit(0)", 4), "_exit": ("called _exit(0)", 4),
           "quick_exit": ("called quick_exit(0)", 4), "err_twice": ("called exit(0)", 4), "blocked_signals": SEGFAULT,
           "huge_array": SEGFAULT}


class Crashes(CarelessTest):
    def await_crash(self):
        return wait_for(lambda: status if (status := self.call("status"))["crash"] else None)

    def assert_held_until_restart(self, code, effort=EMERGENCY):
        self.assertEqual(self.last_stamp(), effort)
        for method, params in (("switch", {"name": "other"}), ("clear", {}), ("reload", {"name": "other"})):
            self.assertIn("until it is restarted", self.assert_refused("unavailable", method, **params))
        self.assertEqual(self.call("emergency_stop")["state"], "failproof")
        self.assertEqual(self.last_stamp(), FAILPROOF)
        self.end(code)
        self.assertEqual(self.tape["cleanups"], 1)

    def test_every_kind_of_crash_on_every_kind_of_thread_hands_over_and_is_explained(self):
        places = {"advance": "advance ", "worker": "its thread 'planner' ", "thread": "its thread 'careless' "}
        cases = [*itertools.product(ENDINGS, ["advance"]),
                 *itertools.product(["null", "recurse", "abort", "exit"], ["worker", "thread"])]
        for mistake, where in cases:
            with self.subTest(mistake=mistake, where=where):
                shutil.rmtree(self.folder / "incidents", ignore_errors=True)
                self.run_careless(recorded(self.configured(self.careless(mistake, where=where), latch=False)))
                status = self.await_crash()
                words, code = ENDINGS[mistake]
                self.assert_cause(status, "crash", "careless", places[where] + words)
                if mistake != "null_call":  # There is no frame to start from.
                    self.assertIn("libcareless.so+0x", " ".join(status["cause"]["backtrace"]))
                    self.await_log("libcareless.so+0x")
                self.assertEqual(self.listed("careless")["state"], "crashed")
                rows = self.exported(self.await_recording())
                self.assertEqual(runs_of([row["controller"] for row in rows]), ["last", "careless", "safe"])
                self.assert_held_until_restart(code)
                self.assertEqual(runs_of(self.tape.stamps()), [FAILPROOF, CONTROLLER, EMERGENCY, FAILPROOF])

    def test_a_crash_in_a_hook_stops_whoever_is_in_command_and_answers_the_client(self):
        for where in ("initialize", "preStop", "stop", "prepareGoal", "create"):
            with self.subTest(where=where):
                self.start(self.configured(self.careless("null", where=where)))
                self.switch("other" if where in ("initialize", "create") else "careless")
                self.release_file.touch()
                method, params = {"initialize": ("switch", {"name": "careless"}),
                                  "create": ("reload", {"name": "careless"}),
                                  "prepareGoal": ("send_goal", {"goal": {}})}.get(where, ("switch", {"name": "other"}))
                self.client.send(method, **params)
                answer = self.client.receive()
                if where != "stop":  # By then the switch has handed over, and may have been answered.
                    self.assertIn("crashed", answer["error"]["message"])
                status = self.await_crash()
                self.assertEqual((status["cause"]["kind"], status["crash"]["controller"]), ("crash", "careless"))
                self.assertIn(where, status["crash"]["message"])
                self.assert_held_until_restart(-signal.SIGSEGV)

    def test_a_crash_after_a_stop_keeps_the_first_cause_and_is_shown_beside_it(self):
        self.run_careless(self.configured(self.careless("null", where="stop")))
        self.call("emergency_stop")
        status = self.await_crash()
        self.assertEqual((status["cause"]["kind"], status["crash"]["controller"]), ("operator_stop", "careless"))
        shown = self.must_run(ROCOMACTL, "status")
        self.assertRegex(shown, r"(?s)stop crashed with SIGSEGV.*careless::")
        self.assertNotIn("rocomactl clear", shown)
        self.assert_held_until_restart(-signal.SIGSEGV)

    def test_each_layer_crashes_in_turn_and_the_joints_are_still_held(self):
        self.run_careless(self.configured(
            self.careless("null"), emergency_controllers=[stamp("safe", EMERGENCY, "abort", after_ticks=3)],
            failproof=stamp("last", FAILPROOF, "segfault", after_ticks=2000)))
        wait_for(lambda: self.last_stamp() is None)
        self.assertEqual(runs_of(self.tape.stamps()), [FAILPROOF, CONTROLLER, EMERGENCY, FAILPROOF, None])
        self.assertEqual(self.tape.rows()[-1].position_a, 0.7)
        self.assert_cause(self.call("status"), "crash", "careless")
        self.end(-signal.SIGSEGV)

    def test_a_member_is_named_and_an_async_one_is_survived(self):
        for entry, words in (({}, "careless: advance crashed"), ({"async": True}, "its thread 'async-careless'")):
            with self.subTest(entry=entry):
                self.start(self.configured({"name": "both", "sequence": ["careless"]},
                                           members=[self.careless("null", entry)]))
                self.switch("both")
                self.release_file.touch()
                self.assert_cause(self.await_crash(), "crash", "both", words)
                self.assert_held_until_restart(-signal.SIGSEGV)

    def test_a_locked_or_damaged_heap_costs_neither_the_robot_nor_the_operator(self):
        environment = {**self.environment, "MALLOC_ARENA_MAX": "1"}  # So that every thread depends on that one.
        for mistake, where in itertools.product(("locked_allocator", "damaged_heap"), ("advance", "worker")):
            with self.subTest(mistake=mistake, where=where):
                shutil.rmtree(self.folder / "incidents", ignore_errors=True)
                self.run_careless(recorded(self.configured(self.careless(mistake, where=where))), env=environment)
                # A request now could get a block that the controller is about to overwrite, which nothing survives.
                wait_for(lambda: self.last_stamp() != CONTROLLER)
                wait_for(lambda: self.call("graph") and self.call("status")["crash"])
                # One of the daemon's threads may be the first to run into the damage.
                status = self.call("status")
                self.assertEqual(status["cause"]["kind"], "crash")
                self.assertTrue(status["crash"]["backtrace"])
                self.assertTrue(self.exported(self.await_recording()))
                self.assert_held_until_restart(-signal.SIGSEGV if status["crash"]["controller"] else 4)

    def test_damage_that_one_of_the_daemons_threads_runs_into_stops_the_robot(self):
        self.run_careless(self.configured(self.careless("damaged_heap_only")),
                          env={**self.environment, "MALLOC_ARENA_MAX": "1"})
        self.tape.await_more()  # The damage is complete.
        wait_for(lambda: self.call("status", padding="x" * 5000)["crash"])
        self.assert_cause(self.call("status"), "crash", "", "the heap is damaged")
        self.assert_held_until_restart(4)

    def test_it_is_survived_with_types_of_the_users_own_and_a_driver_that_prints(self):
        self.run_careless(recorded(self.on_own_types("inside_printf")))
        self.assert_cause(self.await_crash(), "crash", "careless", "advance crashed with SIGSEGV")
        self.robot.await_more()
        self.assertEqual(self.robot["moves"], 0)
        self.assertEqual(self.exported(self.await_recording())[-1]["controller"], "OwnStop")
        self.end(-signal.SIGSEGV)

    def test_a_moving_arm_comes_to_rest(self):
        self.start({"robot": {"plugin": "SimArm"}, "emergency_controllers": [{"name": "brake", "plugin": "Brake"}],
                    "members": [{"name": "wave", "plugin": "Sine"}, {
                        "name": "bad", "plugin": "Faulty", "parameters": {"fault": "segfault", "after_ticks": 1000}}],
                    "controllers": [{"name": "both", "sequence": ["bad", "wave"], "emergency": "brake"}]})
        self.switch("both")
        self.await_status(at_rest=False)
        self.await_status(active="brake", at_rest=True)
        resting = self.value("shoulder/position")
        self.run_for(300)
        self.assertAlmostEqual(self.value("shoulder/position"), resting, delta=1e-3)
        self.end(-signal.SIGSEGV)

    def test_a_crash_while_it_loads_or_shuts_down_is_named_and_is_no_success(self):
        for mistake, (words, code) in ((name, ENDINGS[name]) for name in ("null", "exit")):
            config = self.configured(self.careless(mistake, where="create"))
            self.release_file.touch()
            result = self.check(config)
            self.assertEqual(result.returncode, code)
            self.assertIn(f"careless: create {words}", result.stderr)
            self.run_careless(self.configured(self.careless(mistake, where="cleanup")))
            self.end(code)
            self.assertIn(f"careless: cleanup {words}", self.log())

    def test_a_signal_from_outside_is_not_blamed_on_a_controller(self):
        self.run_careless(self.configured(self.careless("none")))
        self.end(-signal.SIGABRT, signal.SIGABRT)
        self.assertNotIn("crash", self.log())

    def test_a_debugger_stops_at_the_crash_and_a_core_file_shows_it(self):
        config = self.write_config(self.configured(self.careless("null"), start="careless"))
        self.release_file.touch()
        gdb = ["gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off"]
        seen = self.run_program(*gdb, "-ex", "run", "-ex", "bt", "--args", ROCOMAD, "--config", config).stdout
        self.assertRegex(seen, r"(?s)received signal SIGSEGV.*#0 [^\n]*careless::")

        if Path("/proc/sys/kernel/core_pattern").read_text().startswith(("|", "/")):
            self.skipTest("this machine keeps core files elsewhere")
        most = resource.getrlimit(resource.RLIMIT_CORE)[1]
        self.start(config, cwd=self.folder, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CORE, (most, most)))
        self.await_crash()
        self.end(-signal.SIGSEGV)
        if most != 0:
            seen = self.must_run(*gdb, "-ex", "bt", ROCOMAD, next(self.folder.glob("core*")))
            self.assertRegex(seen, r"<signal handler called>\n#\d+ [^\n]*careless::")


class Killed(CarelessTest):
    def kill_after_a_switch(self, **record):
        self.start(recorded(self.configured(stamp("first", CONTROLLER)), **record))
        self.switch("first")
        self.run_for(300)
        self.call("reload", name="other")
        self.switch("other")
        self.run_for(20)
        self.end(-signal.SIGKILL, signal.SIGKILL)
        self.addCleanup(self.ctl, "recover", "--directory", self.folder / "incidents")
        return self.tape.stamps()

    def recover(self):
        return json.loads(self.must_run(ROCOMACTL, "--json", "recover", "--directory", self.folder / "incidents"))

    def assert_recording_ends_like(self, file, stamps):
        recorded_stamps = [float(row["command/a/effort"]) for row in self.exported(file)]
        # The kill may have come between the last write and its frame.
        self.assertIn(recorded_stamps, (stamps[-len(recorded_stamps):], stamps[-len(recorded_stamps) - 1:-1]))
        self.assertEqual(runs_of(recorded_stamps)[-2:], [CONTROLLER, OTHER])

    def test_a_verb_makes_an_ordinary_recording_of_the_last_ticks_once(self):
        stamps = self.kill_after_a_switch()
        (file,) = self.recover()["files"]
        self.assertTrue(file.endswith("-recovered.mcap"))
        self.assert_recording_ends_like(file, stamps)
        self.assertIn("no command differs", self.must_run(ROCOMACTL, "replay", file))
        self.assertIn("ended here without a shutdown", self.must_run(ROCOMACTL, "report", file, "--output", "-"))
        self.assertEqual(self.recover(), {"files": []})

    def test_the_next_start_does_so_too_and_a_running_or_closed_daemon_leaves_nothing(self):
        stamps = self.kill_after_a_switch()
        self.start(recorded(self.configured()))
        self.await_log("its last ticks are in")
        (file,) = (self.folder / "incidents").iterdir()
        self.assert_recording_ends_like(file, stamps)
        self.assertEqual(self.recover(), {"files": []})
        pid = self.process.pid
        self.assertTrue(list(Path("/dev/shm").glob(f"rocoma-ring-*-{pid}")))
        self.end()
        self.assertFalse(list(Path("/dev/shm").glob(f"rocoma-ring-*-{pid}")))

    def test_a_ring_and_a_journal_that_have_wrapped_give_the_latest(self):
        self.start(recorded(self.configured(stamp("first", CONTROLLER), rate_hz=5000), before_s=0, after_s=0))
        self.switch("first")
        for _ in range(40):  # Each notes the whole configuration.
            config = self.folder / "config.yaml"
            config.write_text(config.read_text().split("\n#")[0] + "\n#" + "x" * 100_000)
            self.call("reload", name="other")
        self.run_for(11_000)
        self.switch("other")
        self.run_for(20)
        self.end(-signal.SIGKILL, signal.SIGKILL)
        (file,) = self.recover()["files"]
        self.assert_recording_ends_like(file, self.tape.stamps())
        self.assertIn("no command differs", self.must_run(ROCOMACTL, "replay", file))
