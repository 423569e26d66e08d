"""Runs the servo emulator on a pseudo-terminal, beside the real daemon."""

import json
import os
import subprocess

from harness import BUILD, SOURCE, DaemonTest, wait_for

EXAMPLES = SOURCE / "config/servos"
# No stall of the machine may look like a fault of the bus, except in the tests that are about that.
PATIENT = {"reply_timeout_ms": 40, "error_timeout_ms": 1000}
PATIENT_WATCHDOG = {"watchdog_ms": 2500}
LAYERS = {"emergency_controllers": [{"name": "brake", "plugin": "Brake"}],
          "controllers": [{"name": "path", "plugin": "JointTrajectory", "emergency": "brake",
                           "parameters": {"tolerances": {"goal": 0.05, "goal_time_s": 30}}}]}


class Emulator:
    def __init__(self, family, port, *commands):
        self.process = subprocess.Popen([BUILD / "bin/rocoma-servo-emulator", family, port, *commands], text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdout.readline() == "ready\n"

    def close(self):
        self.process.terminate()
        self.process.communicate()
        assert self.process.returncode == 0

    def ask(self, line):
        print(line, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().strip()

    def run(self, *lines):
        for line in lines:
            assert (answer := self.ask(line)) == "ok", answer

    def state(self):
        """By ID. `travel` is how far the true joint has strayed since the last call."""
        return {int(key): {**servo, "travel": servo["max_angle"] - servo["min_angle"]}
                for key, servo in json.loads(self.ask("state")).items()}

    def await_rest(self):
        wait_for(lambda: all(servo["speed"] == 0 for servo in self.state().values()))
        return self.state()


def run_cycles(family, folder, cycles, *commands, preload=""):
    """Runs tests/servos/Cycles.cpp on six servos."""
    port = folder / "bus"
    no_delay = "set all 9 1 0" if family == "dynamixel" else "set all 7 1 0"
    bus = Emulator(family, port, *(f"add {number}" for number in range(1, 7)), no_delay, *commands)
    try:
        return json.loads(subprocess.run([BUILD / "bin/servo_cycles", family, port, str(cycles)], check=True,
                                         stdout=subprocess.PIPE, env={**os.environ, "LD_PRELOAD": str(preload)}).stdout)
    finally:
        bus.close()


class ServoTest(DaemonTest):
    bus = None

    def emulate(self, family, *commands):
        self.end()
        self.close_bus()
        self.port = str(self.folder / "bus")
        self.bus = Emulator(family, self.port, *commands)
        self.addCleanup(self.close_bus)

    def close_bus(self):
        try:
            self.end()
        finally:
            if self.bus:
                self.bus.close()
            self.bus = None

    def start(self, config, *arguments, **options):
        super().start(config, *arguments, **options)
        wait_for(lambda: self.call("status")["robot"]["state"] != "awaiting_reading")

    def move(self, seconds=1, **positions):
        self.call("send_goal", goal={"joints": list(positions),
                                     "points": [{"time": seconds, "positions": list(positions.values())}]})
        self.assertEqual((report := self.client.final_report())["state"], "succeeded", report)

    def await_fault(self, *words):
        status = self.await_status(state="failproof")
        self.assertEqual(status["cause"]["kind"], "robot_fault", status)
        for word in words:
            self.assertIn(word, status["cause"]["message"])
