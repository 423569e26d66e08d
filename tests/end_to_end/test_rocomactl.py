import json
import os
import pty
import socket
import subprocess

from harness import ROCOMACTL, DaemonTest, layered, stamp


class Rocomactl(DaemonTest):
    def on_a_terminal(self, *arguments, **environment):
        master, slave = pty.openpty()
        with open(master, "rb", buffering=0) as screen, open(slave, "wb") as terminal:
            subprocess.run([ROCOMACTL, *arguments], stdout=terminal, check=True,
                           env={**self.environment, "TERM": "xterm", "NO_COLOR": "", **environment})
            os.set_blocking(master, True)
            terminal.write(b"END")
            terminal.flush()
            output = b""
            while not output.endswith(b"END"):
                output += screen.read(4096)
            return output.decode()

    def test_each_verb_and_its_exit_code(self):
        self.start(layered())
        for arguments, code, text in ((["switch", "other"], 0, "active   other"), (["switch", "othr"], 1, "'other'?"),
                                      (["estop", "--reason", "smoke"], 0, "smoke"), (["switch", "other"], 1, "clear"),
                                      (["status"], 0, "emergency"), (["clear"], 0, "latched  no"),
                                      (["switch", "other"], 0, "ok"), (["estop", "--failproof"], 0, "failproof"),
                                      (["stauts"], 2, "'status'?"), ([], 2, "verb"), (["switch"], 2, "switch NAME"),
                                      (["status", "--failproof"], 2, "usage"), (["--nonsense"], 2, "--help"),
                                      (["--help"], 0, "Exit codes"),
                                      (["--socket", self.folder / "none", "estop"], 3, "no daemon")):
            with self.subTest(arguments):
                result = self.ctl(*arguments)
                self.assertEqual(result.returncode, code)
                self.assertIn(text, result.stderr if code else result.stdout)

    def test_json_is_the_daemons_answer(self):
        self.start(layered())
        self.assertEqual(json.loads(self.ctl("--json", "list").stdout), self.call("list"))
        self.assertEqual(json.loads(self.ctl("switch", "other", "--json").stdout)["state"], "ok")
        self.assertEqual(json.loads(self.ctl("--json", "switch", "x").stdout)["error"]["data"]["reason"], "not_found")

    def test_columns_line_up_and_colour_is_for_terminals(self):
        self.start(json.dumps({"robot": {"plugin": "SimArm"}, **layered(stamp("größe", 1), stamp("歩く", 1))},
                              ensure_ascii=False))
        self.assertEqual(self.ctl("list").stdout.splitlines(), ["NAME   KIND        STATE     EMERGENCY",
                                                                "last   failproof   active    -",
                                                                "safe   emergency   inactive  -",
                                                                "größe  controller  inactive  safe",
                                                                "歩く   controller  inactive  safe",
                                                                "other  controller  inactive  safe"])
        self.assertIn("\x1b[32mactive\x1b[0m", self.on_a_terminal("list"))
        self.call("emergency_stop", reason="\x1b[2J")
        self.assertNotIn("\x1b", self.on_a_terminal("status", NO_COLOR="1"))

    def test_waiting_for_a_daemon_does_not_hold_a_stop_back(self):
        with socket.socket(socket.AF_UNIX) as starting:
            starting.bind(str(self.socket_path))
            starting.listen()
            with subprocess.Popen([ROCOMACTL, "--wait", "5", "estop"], env=self.environment, stderr=subprocess.DEVNULL):
                with starting.accept()[0] as client, client.makefile() as lines:
                    self.assertEqual(json.loads(lines.readline())["method"], "emergency_stop")

    def test_watch_prints_each_event_at_once_and_ends_with_the_daemon(self):
        self.start(layered())
        with subprocess.Popen([ROCOMACTL, "watch"], env=self.environment, stdout=subprocess.PIPE, text=True) as watch:
            self.assertIn("failproof", watch.stdout.readline())
            self.call("emergency_stop", reason="smoke")
            self.assertTrue(any("smoke" in line for line in iter(watch.stdout.readline, "")))
            self.end()
            self.assertEqual(watch.wait(), 0)
