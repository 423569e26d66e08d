"""What a deployment leans on: systemd's protocol, the doctor, completion, and the manual's Python client."""

import configparser
import json
import re
import shlex
import socket
import sys

from harness import (BLOCKS, BUILD, FAILPROOF, GIVE_UP, SOURCE, WORKS, DaemonTest, layered, runs_of, stamp)


class Service(DaemonTest):
    def start_as_systemd_would(self, config):
        unit = configparser.ConfigParser()
        unit.read(SOURCE / "tools/packaging/rocomad.service")
        self.assertEqual(unit["Service"]["User"], "rocoma")
        flags = shlex.split(unit["Service"]["ExecStart"])[7:]  # After the program, its two paths and the group.
        manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.addCleanup(manager.close)
        manager.bind(str(self.folder / "notify"))
        manager.settimeout(GIVE_UP)
        self.launch(config, *flags, env={**self.environment, "NOTIFY_SOCKET": str(self.folder / "notify"),
                                         "WATCHDOG_USEC": "40000"})
        self.assertEqual(manager.recv(100), b"READY=1")
        self.client = self.connect()
        return manager

    def test_nothing_moves_after_a_restart(self):
        manager = self.start_as_systemd_would(layered(start="other", latch=False))
        self.assert_refused("latched", "switch", name="other")
        self.tape.await_more(more=20)
        self.assertEqual(runs_of(self.tape.stamps()), [FAILPROOF])
        self.assert_recovers()
        manager.close()

    def test_signs_of_life_come_only_while_the_loop_ticks(self):
        manager = self.start_as_systemd_would(layered(robot_hang_timeout_s=600, shutdown_timeout_s=0))
        self.assertEqual([manager.recv(100) for _ in range(3)], [b"WATCHDOG=1"] * 3)
        self.tape["read_mode"] = BLOCKS
        manager.settimeout(0.5)
        with self.assertRaises(TimeoutError):
            for _ in range(1000):
                manager.recv(100)
        self.tape["read_mode"] = WORKS
        manager.settimeout(GIVE_UP)
        self.assertEqual(manager.recv(100), b"WATCHDOG=1")
        self.process.terminate()
        self.assertIn(b"STOPPING=1", iter(lambda: manager.recv(100), b""))
        self.end(how=None)

    def diagnose(self, files):
        for name, text in files.items():
            (self.folder / "machine" / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / "machine" / name).write_text(text + "\n")
        self.environment["ROCOMA_DOCTOR_ROOT"] = str(self.folder / "machine")
        result = self.ctl("doctor", "--json")
        return result.returncode, {entry["check"]: entry["fix"] for entry in json.loads(result.stdout)
                                   if entry["verdict"] == "problem"}

    def test_the_doctor_says_what_to_mend(self):
        self.assertIn("kernel", self.ctl("doctor").stdout)
        governor = "sys/devices/system/cpu/cpu1/cpufreq/scaling_governor"
        code, fixes = self.diagnose({"proc/sys/kernel/version": "#1 SMP PREEMPT_DYNAMIC", governor: "powersave",
                                     governor.replace("cpu1", "cpu0"): "performance",
                                     "proc/self/limits": "Max locked memory 8192 8192\nMax realtime priority 80 99"})
        self.assertEqual((code, set(fixes)), (1, {"kernel", "priority", "locked memory", "CPU governor"}))
        self.assertIn("rtprio 90", self.ctl("doctor").stdout)
        self.assertEqual(self.diagnose({"proc/self/status": "CapEff:\t0000000000804000"})[1].keys(),
                         {"kernel", "CPU governor"})
        self.assertEqual(self.diagnose({"proc/sys/kernel/version": "#1 SMP PREEMPT_RT", governor: "performance",
                                        "proc/self/status": "CapEff:\t0",
                                        "proc/self/limits": "Max locked memory unlimited\nMax realtime priority 90"}),
                         (0, {}))

    def complete(self, program, *words):
        script = ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
                  '$(complete -p "${1##*/}" | cut -d" " -f5) "$1"; printf "%s\\n" "${COMPREPLY[@]}"')
        return self.must_run("bash", "-c", script, SOURCE / "tools/packaging/completion.bash", BUILD / "bin" / program,
                             *words).split("\n")[:-1]

    def test_completion(self):
        self.assertEqual(self.complete("rocomactl", "switch", ""), [""])
        self.start(layered({"plugin": "Sine"}, stamp("a $(b)", 1)))
        self.assertEqual(self.complete("rocomactl", "--json", "rep"), ["replay", "report"])
        self.assertEqual(self.complete("rocomactl", "switch", ""), ["Sine", r"a\ \$\(b\)", "other"])
        self.assertEqual(self.complete("rocomactl", "estop", "--f"), ["--failproof"])
        self.assertEqual(self.complete("rocomactl", "param", "set", "Sine", "a"), ["amplitude="])
        self.assertEqual(self.complete("rocomad", "--c"), ["--check", "--config"])

    def test_the_python_client_in_the_manual(self):
        [code] = re.findall(r"```python\n(.*?)```", (SOURCE / "docs/socket.md").read_text(), re.S)
        self.start((SOURCE / "config/demo.yaml").read_text() + "watchdog_ms: 60000\n")
        output = self.must_run(sys.executable, "-I", "-S", "-c", code)
        self.assertRegex(output, r"(?s)elbow is at [\d.]+\n.*refused \(latched\)")
        self.assertEqual(self.call("get_parameters", controller="wave")[0]["value"], 0.2)
        self.assert_cause(self.call("status"), "operator_stop", "wave")
