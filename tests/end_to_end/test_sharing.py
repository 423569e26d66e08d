"""A careless controller and what it shares with the daemon: descriptors, threads, signals, streams, modes."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
import termios
from pathlib import Path

from careless import CarelessTest
from harness import (CONTROLLER, EMERGENCY, FAILPROOF, ROCOMACTL, ROCOMAD, TEST_PLUGINS, recorded, runs_of,
                     wait_for)

LAST_CPU = max(os.sched_getaffinity(0))


class Sharing(CarelessTest):
    def threads(self, name):
        tasks = Path(f"/proc/{self.process.pid}/task").iterdir()
        return [int(task.name) for task in tasks if (task / "comm").read_text().strip() == name]

    def priority_of(self, name):
        return os.sched_getparam(wait_for(lambda: self.threads(name))[0]).sched_priority

    def require_real_time(self):
        if self.call("status")["realtime"]["priority"] != 80:
            self.skipTest("no rights for real time")

    def test_leaked_descriptors_cost_no_stop_no_goal_and_no_recording(self):
        self.run_careless(recorded(self.configured(self.careless("leak", repeats=True))),
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 1024)))
        wait_for(lambda: len(os.listdir(f"/proc/{self.process.pid}/fd")) == 1024)
        self.assertIn("takes no goals", self.assert_refused("goal_refused", "send_goal", goal={}))
        self.assertEqual(len(os.listdir(f"/proc/{self.process.pid}/task/{self.threads('goals-careless')[0]}/fd")), 1024,
                         "a hook sees its controller's descriptors")
        self.must_run(ROCOMACTL, "estop")
        self.assertEqual(self.last_stamp(), EMERGENCY)
        self.assertTrue(self.exported(self.await_recording()))

    def test_a_thread_that_it_starts_never_outranks_the_loop_or_shares_its_core(self):
        for mistake, priority in (("spinning_thread", 0), ("urgent_thread", 78)):
            with self.subTest(mistake=mistake):
                self.run_careless(self.configured(self.careless(mistake), realtime={"cpu": LAST_CPU}))
                self.require_real_time()
                (thread,) = wait_for(lambda: self.threads("careless"))
                if priority:
                    self.await_log("gets priority 78 instead of 99")
                self.assertLessEqual(os.sched_getparam(thread).sched_priority, priority)
                others = os.sched_getaffinity(0) - {LAST_CPU} or {LAST_CPU}
                wait_for(lambda: os.sched_getaffinity(thread) == others)
                for name in ("rocoma-socket", "rocoma-log", "rocoma-manager", "rocomad", "planner"):
                    self.assertEqual(os.sched_getaffinity(self.threads(name)[0]), others, name)

    def test_it_cannot_change_the_control_threads_priority(self):
        self.run_careless(self.configured(self.careless("own_priority")))
        self.require_real_time()
        self.await_log("may not change the control thread's priority")
        self.assertEqual(self.priority_of("rocoma-loop"), 80)

    def test_the_ways_in_for_a_stop_outrank_a_worker_and_one_that_spins_is_demoted_while_it_does(self):
        self.start(self.configured(self.careless("spin", where="worker", priority=99, repeats=True)),
                   preexec_fn=lambda: os.sched_setaffinity(0, {LAST_CPU}))
        self.require_real_time()
        self.switch("careless")
        wait_for(lambda: [self.priority_of(name) for name in ("planner", "rocoma-socket", "rocoma-signals")] ==
                 [78, 79, 79])
        self.release_file.touch()
        wait_for(lambda: self.priority_of("planner") == 0)
        self.await_log("uses a whole core")
        self.release_file.unlink()
        wait_for(lambda: self.priority_of("planner") == 78)

    def test_reading_the_terminal_from_a_background_job_does_not_pause_the_daemon(self):
        terminal, device = pty.openpty()
        self.addCleanup(os.close, terminal)
        self.addCleanup(os.close, device)
        config = self.write_config(self.configured(self.careless("getchar", repeats=True), start="careless"))
        self.release_file.touch()
        shell = (f"import fcntl, os, signal, subprocess, sys; fcntl.ioctl(0, {termios.TIOCSCTTY}, 0);"
                 "job = subprocess.Popen(sys.argv[1:], preexec_fn=os.setpgrp);"
                 "signal.signal(signal.SIGTERM, lambda *_: job.terminate()); sys.exit(job.wait())")
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen([sys.executable, "-c", shell, ROCOMAD, "--config", config], stdin=device,
                                            stderr=log, env=self.environment, start_new_session=True)
        wait_for(lambda: self.tape.stamps().count(CONTROLLER) > 10)
        self.end()

    def test_its_floating_point_mode_is_its_own(self):
        for mistake, where in (("rounding", "advance"), ("float_traps", "advance"), ("rounding", "create")):
            with self.subTest(mistake=mistake, where=where):
                config = self.on_own_types(mistake, where=where)
                if where == "create":
                    self.release_file.touch()
                self.run_careless(config)
                self.robot.await_more()
                self.assert_cause(self.call("emergency_stop"), "operator_stop", "careless")
                self.robot.await_more()
                self.assertEqual((self.robot["moves"], self.robot["saw_other_float_mode"]), (0, 0))

    def test_fast_math_is_refused_only_where_it_would_hide_a_nan(self):
        paths = [str(TEST_PLUGINS / name) for name in ("tape", "careless_fast")]
        result = self.check({**self.on_own_types("none"), "plugin_paths": paths})
        self.assertEqual(result.returncode, 1)
        self.assertIn("-ffast-math", result.stderr)
        self.run_careless(self.configured(self.careless("none"), plugin_paths=paths))
        self.assertEqual(self.last_stamp(), CONTROLLER)

    def test_a_flood_of_log_lines_does_not_cost_the_stops_own(self):
        self.run_careless(self.configured(self.careless("log", repeats=True)), stderr=subprocess.PIPE)
        self.run_for(100)  # The pipe and the queue are full by now.
        self.call("emergency_stop", reason="the one that matters")
        self.process.terminate()
        with self.process.stderr as log:
            text = log.read().decode()
        self.assertRegex(text, "(?s)the one that matters.*lines were dropped")

    def test_the_log_outlives_its_closing_of_standard_error(self):
        self.run_careless(self.configured(self.careless("close_stderr")))
        self.tape.await_more()
        self.call("emergency_stop", reason="still heard")
        self.await_log("still heard")

    def test_a_command_that_it_has_not_claimed_does_not_reach_the_robot(self):
        for entry in ({}, {"isolate": True}, {"remap": {"c": "b"}}):
            with self.subTest(entry=entry):
                self.run_careless(self.configured(self.careless("none", entry, claims=False)))
                self.await_log("sets the command 'a/effort' without having claimed it")
                self.assertNotIn(CONTROLLER, self.tape.stamps())

    def test_stray_signals_forks_and_a_new_working_folder_change_nothing(self):
        for mistake in ("alarm", "unblock", "fork", "chdir"):
            with self.subTest(mistake=mistake):
                config = self.write_config(self.configured(self.careless(mistake))).relative_to(self.folder)
                self.run_careless(config, cwd=self.folder, env={**self.environment, "ROCOMA_SOCKET": "socket"})
                self.run_for(50)
                self.call("reload", name="other")
                self.assertEqual(len({row.thread for row in self.tape.rows()}), 1)
                self.assertEqual(self.last_stamp(), CONTROLLER)
                self.end()
                self.assertEqual(runs_of(self.tape.stamps())[-2:], [EMERGENCY, FAILPROOF])
                self.assertFalse(self.socket_path.exists())

    def test_sighup_is_ignored_under_nohup_and_sigquit_brings_the_robot_to_rest(self):
        self.run_careless(self.configured(self.careless("none")),
                          preexec_fn=lambda: [signal.signal(signal.SIGHUP, signal.SIG_IGN),
                                              signal.signal(signal.SIGQUIT, signal.SIG_DFL)])
        self.process.send_signal(signal.SIGHUP)
        self.process.send_signal(signal.SIGUSR1)  # It is taken after the other.
        self.assert_cause(self.await_status(state="emergency"), "signal", "careless")
        self.end(0, signal.SIGQUIT)
        self.assertNotIn("SIGHUP", self.log())

    def test_a_request_that_plainly_asks_for_a_stop_stops_however_malformed(self):
        def request(params=b"{}", method=b"emergency_stop"):
            return b'{"jsonrpc":"2.0","id":1,"method":"' + method + b'","params":' + params + b"}\n"
        stops = [request(b'{"reason":"\\ud83d"}'), request(b'{"reason":"gr\xfcn"}'), request(b'{"reason":1e999}'),
                 request(b'{"reason":NaN}'), request(b"[" * 100), request(b'{"reason":"%s"}' % (b"x" * 300_000)),
                 request(b'{"reason":"%s"}' % (b"x" * (33 << 20))), request().replace(b'"', b"'"),
                 request()[:-1], b'{"method": "emergency_stop"}\n', b"emergency_stop\r\n", request(method=b"E-Stop"),
                 request().decode().encode("utf-16-be"), b"[" + b",".join([request()[:-1]] * 65) + b"]\n"]
        others = [request(b'{"name":"emergency_stop",}', b"switch"), b"stop it\n",
                  request(json.dumps(request().decode()).encode() + b",", b"send_goal")]
        self.start(self.configured())
        for line in stops + others:
            with self.subTest(line=line[:100]):
                self.assert_recovers()
                client = self.connect()
                client.socket.sendall(line)
                answer = client.receive()
                self.assertEqual(self.call("status")["state"], "emergency" if line in stops else "ok")
                if "error" in answer:
                    self.assertEqual("stopped anyway" in answer["error"]["message"], line in stops)
                client.close()
        self.client.socket.sendall(request(b"{,}", b"failproof_stop"))
        self.client.receive()
        self.assertEqual(self.last_stamp(), FAILPROOF)

    def test_the_top_level_isolate_is_a_default_and_check_lists_the_rest(self):
        config = self.configured(self.careless("null"), self.careless("none", {"name": "shy", "isolate": False}))
        listed = [[line.split()[0] for line in self.check({**config, **more}).stdout.splitlines()
                   if "is not isolated" in line] for more in ({}, {"isolate": True})]
        self.assertEqual(listed, [["careless", "shy"], ["shy"]])
        self.run_careless({**config, "isolate": True})
        self.assertEqual({entry["name"] for entry in self.call("list") if "pid" in entry} | {"careless"},
                         {"careless", "other", "safe"})
        self.assert_cause(self.await_status(state="emergency"), "crash", "careless", "SIGSEGV")
        self.assert_recovers()
        self.run_careless({**self.on_own_types("none"), "isolate": True})
        self.assertNotIn("pid", self.listed("careless"))

    def test_the_cpu_latency_is_held_with_real_time_priority_unless_that_is_turned_off(self):
        for realtime in ({}, {"hold_cpu_latency": False}, {"priority": 0}):
            self.start(self.configured(realtime=realtime))
            granted = self.call("status")["realtime"]
            is_open = any(os.path.realpath(link) == "/dev/cpu_dma_latency"
                          for link in Path(f"/proc/{self.process.pid}/fd").iterdir())
            is_possible = granted["priority"] > 0 and os.access("/dev/cpu_dma_latency", os.W_OK)
            self.assertEqual((granted["cpu_latency_held"], is_open), (is_possible and not realtime,) * 2)
