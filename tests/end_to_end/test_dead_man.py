import signal
import subprocess

from harness import EMERGENCY, ROCOMACTL, DaemonTest, Refused, layered

LONG = 3_600_000


class DeadMan(DaemonTest):
    def setUp(self):
        super().setUp()
        self.start(layered(start="other", shutdown_timeout_s=0))
        self.await_status(active="other", switching_to=None)

    def assert_stopped(self, kind, text):
        self.assert_cause(self.await_status(state="emergency"), kind, "other", text)
        self.tape.await_more()
        self.assertEqual(self.tape.stamps()[-1], EMERGENCY)

    def test_silence_is_one_estop_and_ends_the_lease(self):
        holder = self.connect()
        holder.call("deadman", timeout_ms=20)
        self.assert_stopped("dead_man", "silent for 20 ms")
        with self.assertRaisesRegex(Refused, "no lease"):
            holder.call("heartbeat")
        holder.close()
        self.tape.await_more(more=30)
        self.assertEqual(self.call("status")["state"], "emergency")

    def test_heartbeats_keep_it_and_a_release_ends_it_without_a_stop(self):
        holder = self.connect()
        holder.call("deadman", timeout_ms=1500)
        for _ in range(40):
            self.tape.await_more(more=50)
            holder.call("heartbeat")
        holder.call("release_deadman")
        holder.close()
        self.tape.await_more(more=30)
        self.assertEqual(self.call("status")["state"], "ok")

    def test_rocomactl_holds_it_until_it_ends_or_freezes(self):
        for how, timeout, text in ((signal.SIGKILL, LONG, "disconnected"), (signal.SIGINT, LONG, "disconnected"),
                                   (signal.SIGSTOP, 1000, "silent")):
            with subprocess.Popen([ROCOMACTL, "deadman", "--timeout", str(timeout)], env=self.environment,
                                  stdout=subprocess.PIPE, text=True,
                                  preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as holder:
                self.assertIn("holding the lease", holder.stdout.readline())
                self.assertEqual(self.call("status")["state"], "ok")
                holder.send_signal(how)
                self.assert_stopped("dead_man", text)
                holder.kill()
            self.assert_recovers()

    def test_bad_timeouts_are_refused(self):
        for timeout in (0, -1, "5", LONG + 1, None):
            with self.assertRaises(Refused):
                self.call("deadman", timeout_ms=timeout)
        self.assertEqual(self.ctl("deadman", "--timeout", "soon").returncode, 2)

    def test_sigusr1_is_an_estop(self):
        self.process.send_signal(signal.SIGUSR1)
        self.assert_stopped("signal", "SIGUSR1")
