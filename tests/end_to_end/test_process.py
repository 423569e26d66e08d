"""The daemon as a process: starting, signals, real time and its log."""

import ctypes
import os
import resource
import signal
import stat
import subprocess
from pathlib import Path

from harness import (CONTROLLER, EMERGENCY, FAILPROOF, OTHER, ROCOMAD, SANITIZER, SOURCE, BUILD, DaemonTest, layered,
                     runs_of, stamp, wait_for)

CHATTY = {"name": "chatty", "plugin": "Chatty"}


def give_up_real_time():
    resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
    resource.setrlimit(resource.RLIMIT_MEMLOCK, (0, 0))
    if os.geteuid() == 0:
        drop_from_bounding_set, ipc_lock, sys_nice = 24, 14, 23
        for capability in (ipc_lock, sys_nice):
            ctypes.CDLL(None).prctl(drop_from_bounding_set, capability, 0, 0, 0)


class Shutdown(DaemonTest):
    def test_a_signal_brings_the_robot_to_rest_and_closes_it_once(self):
        for signals in ([signal.SIGINT], [signal.SIGTERM], [signal.SIGHUP], [signal.SIGINT, signal.SIGINT]):
            with self.subTest(signals):
                self.start({"failproof": stamp("last", FAILPROOF), "start": "move",
                            "emergency_controllers": [{"plugin": "Brake", "parameters": {"deceleration": 10}}],
                            "controllers": [{"name": "move", "plugin": "Hold", "emergency": "Brake",
                                             "parameters": {"positions": {"a": 1000}, "speed": 2}}]})
                wait_for(lambda: self.tape["count"] and self.tape.rows()[-1].velocity > 1)
                for first in signals[:-1]:
                    self.process.send_signal(first)
                    self.await_log("bringing the robot to rest")
                self.end(how=signals[-1])

                rows = self.tape.rows()
                self.assertLessEqual(max(a.velocity - b.velocity for a, b in zip(rows, rows[1:])), 10 * 0.001 + 1e-6)
                self.assertEqual((rows[-1].velocity, rows[-1].effort_a), (0, FAILPROOF))
                self.assertEqual(self.tape["cleanups"], 1)
                self.assertEqual(list(self.folder.glob("socket*")), [])

    def test_an_emergency_controller_that_reports_no_rest_gets_its_time_and_an_estop_cuts_that_short(self):
        self.start(layered(start="other", shutdown_timeout_s=3600))
        self.await_status(active="other")
        self.tape.await_more()
        self.process.terminate()
        self.assert_cause(self.await_status(state="emergency"), "shutdown", "other")
        self.tape.await_more()
        self.call("clear")
        self.assert_refused("unavailable", "switch", name="other")
        self.call("emergency_stop")
        self.end(how=None)
        self.assertEqual(runs_of(self.tape.stamps()), [FAILPROOF, OTHER, EMERGENCY, FAILPROOF])

    def test_a_hook_that_never_returns_does_not_hold_it_up(self):
        self.start(layered(stamp("stuck", CONTROLLER, "deadlock", hook="initialize"), switch_timeout_s=3600))
        self.connect().send("switch", name="stuck")
        self.await_listed("stuck", "starting")
        self.end()
        self.assertEqual(self.tape["cleanups"], 1)
        self.assertIn("'stuck' is still inside a call", self.log())


class Starting(DaemonTest):
    def test_a_second_daemon_is_refused_and_a_stale_socket_is_not(self):
        self.start({})
        for _ in range(2):
            second = self.run_program(ROCOMAD, "--config", self.folder / "config.yaml")
            self.assertEqual(second.returncode, 1)
            self.assertIn("another daemon is already running", second.stderr)
            Path(f"{self.socket_path}.lock").unlink(missing_ok=True)
        self.assertEqual(self.tape["creates"], 1)
        self.assertEqual(self.connect().call("status")["state"], "failproof")

        self.end(-signal.SIGKILL, how=signal.SIGKILL)
        self.assertTrue(self.socket_path.exists())
        self.start({})

    def test_a_file_in_the_sockets_place_is_left_alone(self):
        self.socket_path.write_text("precious")
        self.launch({})
        self.end(1, how=None)
        self.assertIn("is not a socket", self.log())
        self.assertEqual(self.socket_path.read_text(), "precious")

    def test_the_socket_is_the_owners_and_optionally_a_groups(self):
        self.start({}, umask=0)
        self.assertEqual(stat.S_IMODE(self.socket_path.stat().st_mode), 0o600)
        self.start({}, "--socket-group", self.folder.group())
        self.assertEqual(stat.S_IMODE(self.socket_path.stat().st_mode), 0o660)

    def test_a_stop_sent_while_it_loads_keeps_the_start_controller_from_running(self):
        slow = stamp("slow", CONTROLLER, "sleep", hook="create", release_file=str(self.release_file))
        self.launch(layered(slow, start="slow", latch=False))
        client = wait_for(self.try_to_connect)
        client.send("emergency_stop")
        self.release_file.touch()
        client.answer()
        self.tape.await_more(more=50)
        self.assertEqual(client.call("status")["state"], "failproof")
        self.assertEqual(set(self.tape.stamps()), {FAILPROOF})

    def test_bad_usage_has_an_exit_code_of_its_own(self):
        for arguments in ([], ["--confg", "x"], ["--config"], ["stray"]):
            self.assertEqual(self.run_program(ROCOMAD, *arguments).returncode, 2)
        self.assertIn("--config FILE", self.run_program(ROCOMAD, "demo.yaml").stderr)
        self.assertIn("--plugin-path", self.must_run(ROCOMAD, "--help"))

    def test_the_demo_runs(self):
        output = self.must_run(SOURCE / "tools/rocoma-demo", env={**self.environment, "ROCOMA_BIN_DIR": BUILD / "bin"})
        for text in ("$ rocomactl switch wave", "elbow/position is NaN", "a stop is latched", "hang (hangs)",
                     "SIGSEGV", "shut down"):
            self.assertIn(text, output)


class RealTime(DaemonTest):
    def threads(self):
        tasks = Path(f"/proc/{self.process.pid}/task")
        return {(task / "comm").read_text().strip(): int(task.name) for task in tasks.iterdir()}

    def test_what_it_reports_is_what_the_kernel_says(self):
        cpu = max(os.sched_getaffinity(0))
        self.start({"realtime": {"priority": 60, "cpu": cpu}, "controllers": [CHATTY], "start": "chatty"})
        wait_for(lambda: self.tape["count"] and self.tape.rows()[-1].effort_a)
        granted, threads = self.call("status")["realtime"], self.threads()
        priority = {name: os.sched_getparam(thread).sched_priority for name, thread in threads.items()}
        self.assertEqual(os.sched_getaffinity(threads["rocoma-loop"]), {cpu})
        self.assertEqual(priority["rocoma-loop"], granted["priority"])
        self.assertEqual(priority["rocoma-manager"], 0)
        if granted["priority"]:
            self.assertEqual(os.sched_getscheduler(threads["rocoma-loop"]), os.SCHED_FIFO | os.SCHED_RESET_ON_FORK)
            self.assertLess(priority["rocoma-socket"], priority["rocoma-loop"])
            self.assertLess(priority["counter"], priority["rocoma-loop"])
            self.assertGreater(priority["rocoma-watchdog"], priority["rocoma-loop"])
        if not SANITIZER:  # Their mlockall does nothing.
            locked = Path(f"/proc/{self.process.pid}/status").read_text().split("VmLck:")[1].split()[0]
            self.assertEqual(granted["memory_locked"], locked != "0")

    def test_it_says_what_it_could_not_get_and_runs_unless_that_is_required(self):
        self.start({"realtime": {"cpu": 1023}}, preexec_fn=give_up_real_time)
        granted = self.call("status")["realtime"]
        self.assertEqual((granted["priority"], granted["cpu"], granted["memory_locked"]), (0, None, False))
        for denial, word in zip(granted["denied"], ("SCHED_FIFO", "CPU 1023", "locking memory"), strict=True):
            self.assertIn(word, denial)
            self.await_log(denial)

        self.launch({"realtime": {"required": True}}, preexec_fn=give_up_real_time)
        self.end(1, how=None)
        self.assertIn("realtime.required", self.log())
        self.assertEqual(self.tape["creates"], 0)


class Log(DaemonTest):
    def test_one_that_nobody_reads_holds_up_no_tick_no_stop_and_no_exit(self):
        self.start({"controllers": [CHATTY], "start": "chatty", "rate_hz": 5000}, stderr=subprocess.PIPE)
        pipe = self.process.stderr
        self.addCleanup(pipe.close)
        self.tape.await_more(more=4000)  # Several times what the pipe and the queue hold.
        self.assertEqual(self.call("emergency_stop")["state"], "failproof")
        self.assertTrue(any(b"log lines were dropped" in line for line in iter(pipe.readline, b"")))

        self.call("clear")
        self.switch("chatty")
        self.tape.await_more(more=4000)
        self.end()

    def test_text_stays_text_and_debug_lines_need_verbose(self):
        self.start({"controllers": [CHATTY], "start": "chatty"})
        self.await_log("chatty says 42 and 0.001\\nforged line")
        self.call("emergency_stop", reason="100%s\n\x1b[2J")
        self.await_log("100%s\\n\\x1b[2J")
        self.assertNotIn("whispers", self.log())
        self.start({"controllers": [CHATTY], "start": "chatty"}, "--verbose")
        self.await_log("whispers")
