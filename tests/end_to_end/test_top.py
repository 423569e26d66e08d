"""rocomactl top, in tmux."""

import shlex
import signal

from harness import ROCOMACTL, DaemonTest, layered, stamp, wait_for


class Top(DaemonTest):
    def tmux(self, *arguments):
        return self.must_run("tmux", "-u", "-f", "/dev/null", "-S", self.folder / "tmux", *arguments)

    def open_top(self, locale="C.UTF-8"):
        command = f"LC_ALL={locale} {shlex.quote(str(ROCOMACTL))} top; echo top ended with $?; sleep 600"
        self.tmux("new-session", "-d", "-x", "80", "-y", "24", command)
        self.addCleanup(self.tmux, "kill-server")

    def await_screen(self, *texts, without=(), where=lambda lines: True):
        """A capture can fall in the middle of a redraw, so all that is claimed of a screen has to be waited for."""
        screen = ""

        def matches():
            nonlocal screen
            screen = self.tmux("capture-pane", "-p")
            return (all(text in screen for text in texts) and not any(text in screen for text in without)
                    and where(screen.splitlines()))

        try:
            wait_for(matches)
        except AssertionError:
            self.fail(f"the screen stayed as:\n{screen}")

    def test_it_shows_the_robot_and_one_key_stops_it(self):
        self.start(layered({"name": "wave", "plugin": "Sine", "parameters": {"frequency_hz": 1}}, start="wave"))
        self.open_top()
        self.await_screen("ok  wave", "cause: none", "controller active", "wake-up latency", "▁", "█",
                          where=lambda lines: "SPACE e-stop" in lines[23])
        self.await_screen(where=lambda lines: any(line.startswith("a ") and "." in line for line in lines))
        self.tmux("send-keys", "Space")
        self.await_screen("emergency  safe  LATCHED", "operator_stop", "stopped: safe is in command")
        self.assert_cause(self.call("status"), "operator_stop", "wave", "top")
        self.tmux("send-keys", "q")
        self.await_screen("top ended with 0")

    def test_it_follows_the_size_of_the_window(self):
        self.start(layered(*(stamp(f"歩く\\{number}" * 5, 1) for number in range(30)), start="other"))
        self.open_top("C")
        self.await_screen("more", "ok  other", "JOINTS", "controller active")
        self.tmux("resize-window", "-x", "120", "-y", "50")
        self.await_screen(without=["more"], where=lambda lines: "SPACE" in lines[49])
        for size in (("30", "8"), ("2", "2"), ("80", "24")):
            self.tmux("resize-window", "-x", size[0], "-y", size[1])
            self.await_screen(where=lambda lines: lines[-1].startswith(" "))
        self.await_screen("JOINTS", "more", where=lambda lines: "SPACE" in lines[23])

    def test_old_values_never_pass_for_live_ones(self):
        self.start(layered(start="other"))
        self.open_top()
        self.await_screen("ok  other")
        self.process.send_signal(signal.SIGSTOP)
        self.addCleanup(self.process.send_signal, signal.SIGCONT)
        # The values must go with the warning, and not only once the request has timed out and says so.
        self.await_screen("NO CONTACT", without=["other", "the daemon on"])
        self.tmux("send-keys", "Space")
        self.await_screen("stopping")
        self.process.send_signal(signal.SIGCONT)
        self.await_status(state="emergency")
        self.end()
        self.await_screen("NO CONTACT")
        self.tmux("send-keys", "Space")
        self.await_screen("HARDWARE E-STOP")
        self.start(layered())
        self.await_screen("failproof  last")

    def test_quitting_does_not_hide_a_stop_that_got_no_answer(self):
        self.start(layered(start="other"))
        self.open_top()
        self.await_screen("ok  other")
        self.process.send_signal(signal.SIGSTOP)
        self.tmux("send-keys", "Space", "q")
        self.await_screen(without=["SPACE"])
        self.end(-signal.SIGKILL, signal.SIGKILL)
        self.await_screen("HARDWARE E-STOP", "top ended with 3")

    def test_without_a_terminal_it_says_so(self):
        self.assertIn("needs a terminal", self.ctl("top").stderr)
