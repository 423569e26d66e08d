"""Runs the real daemon in a scratch folder, and watches its robot through tests/plugins/TapeRobot.cpp."""

import collections
import csv
import io
import json
import math
import mmap
import os
import signal
import socket
import struct
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ROCOMA_BUILD_DIR", SOURCE / "build"))
ROCOMAD = BUILD / "bin" / "rocomad"
ROCOMACTL = BUILD / "bin" / "rocomactl"
TEST_PLUGINS = BUILD / "test-plugins"
SANITIZER = os.environ.get("ROCOMA_SANITIZE", "")
HAS_MUJOCO = (BUILD / "lib/rocoma/plugins/librocoma_mujoco.so").exists()
GIVE_UP = int(os.environ.get("ROCOMA_TEST_PATIENCE", 60))  # Seconds. Reached only when a test is failing anyway.

WORKS, RETURNS_FALSE, THROWS, READS_NAN, BLOCKS, EMPTIES_STATE = range(6)
Row = collections.namedtuple("Row", "time position velocity position_a effort_a position_b effort_b has_bad_value "
                                    "allocator_calls thread")


def wait_for(condition):
    deadline = time.monotonic() + GIVE_UP
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError("gave up waiting")
        time.sleep(0.002)
    return value


def runs_of(values):
    """The values without immediate repeats."""
    return [value for i, value in enumerate(values) if i == 0 or value != values[i - 1]]


def stamp(name, effort, fault="none", entry=None, **parameters):
    """A Faulty that the robot can tell from others by the effort it commands."""
    return {"name": name, "plugin": "Faulty", "parameters": {"effort": effort, "fault": fault, **parameters},
            **(entry or {})}


def edition(name="edition", entry=None, **parameters):
    return {"name": name, "plugin": "Edition", "parameters": parameters, **(entry or {})}


def recorded(config, **options):
    return {**config, "record": {"directory": "incidents", "after_s": 0.1, **options}}


CONTROLLER, OTHER, EMERGENCY, FAILPROOF = 1, 2, 8, 9


def layered(*controllers, **more):
    """A configuration in which every layer has a stamp, and that has a well-behaved controller `other`."""
    return {"failproof": stamp("last", FAILPROOF), "emergency_controllers": [stamp("safe", EMERGENCY)],
            "controllers": [{"emergency": "safe", **entry} for entry in (*controllers, stamp("other", OTHER))], **more}


class SharedCounters:
    """Whole numbers by name at the start of a file that a test plugin maps too."""

    FIELDS = []

    def __init__(self, path, more_bytes=0):
        self.path = path
        with open(path, "wb+") as file:
            file.truncate(8 * len(self.FIELDS) + more_bytes)
            self.memory = mmap.mmap(file.fileno(), 0)
        self.header = memoryview(self.memory)[:8 * len(self.FIELDS)].cast("q")

    def __getitem__(self, field):
        return self.header[self.FIELDS.index(field)]

    def __setitem__(self, field, value):
        self.header[self.FIELDS.index(field)] = value

    def await_more(self, field="count", more=3):
        wanted = self[field] + more
        wait_for(lambda: self[field] >= wanted)
        return self[field]


class Tape(SharedCounters):
    FIELDS = "read_mode write_mode recover_mode push creates recovers cleanups reads count".split()
    ROW = struct.Struct("10d")

    def __init__(self, path):
        super().__init__(path, 200_000 * self.ROW.size)

    def rows(self, start=0):
        begin = 8 * len(self.FIELDS)
        data = self.memory[begin + start * self.ROW.size:begin + self["count"] * self.ROW.size]
        return [Row(*(None if math.isnan(value) else value for value in row)) for row in self.ROW.iter_unpack(data)]

    def stamps(self, start=0):
        return [row.effort_a for row in self.rows(start)]

    def push_to(self, position):
        self["push"] = round(position * 1e6)
        self.await_more("reads")


class Refused(Exception):
    def __init__(self, error):
        super().__init__(error["message"])
        self.code = error["code"]
        self.reason = error.get("data", {}).get("reason")


class Client:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        try:
            self.socket.connect(str(path))
        except OSError:
            self.socket.close()
            raise
        self.socket.settimeout(GIVE_UP)
        self.lines = self.socket.makefile("rb")

    def close(self):
        self.lines.close()
        self.socket.close()

    @staticmethod
    def line(method, **params):
        return json.dumps({"jsonrpc": "2.0", "id": method, "method": method, "params": params}).encode() + b"\n"

    def send(self, method, **params):
        self.socket.sendall(self.line(method, **params))

    def receive(self):
        line = self.lines.readline()
        return json.loads(line) if line else None

    def answer(self):
        response = self.receive()
        if "error" in response:
            raise Refused(response["error"])
        return response["result"]

    def call(self, method, **params):
        self.send(method, **params)
        return self.answer()

    def final_report(self):
        """The last word on the next goal that ends."""
        while (report := self.receive()["params"])["state"] == "running":
            pass
        return report

    def next_event(self, **wanted):
        """Passes over the warnings about timing that a busy machine causes, unless they are asked for."""
        while message := self.receive():
            event = message["params"]
            facts = {**event, "kind": (event["fault"] or {}).get("kind")}
            is_noise = facts["type"] == "warning" and facts["kind"] in ("overrun", "deadline_missed")
            if wanted.items() <= facts.items() and (wanted or not is_noise):
                return event
        return None


class DaemonTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="rocoma-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.socket_path = self.folder / "socket"
        self.environment = {**os.environ, "ROCOMA_SOCKET": str(self.socket_path)}
        self.release_file = self.folder / "release"
        self.tape = Tape(self.folder / "tape")
        self.process = None
        self.addCleanup(self.end)

    def write_config(self, config):
        """`config` is a file, its text, or what to add to a configuration with the tape robot."""
        if isinstance(config, Path):
            return config
        if isinstance(config, dict):
            # No stall of the machine may look like a hang, except in the tests that are about hangs.
            config = json.dumps({"plugin_paths": [str(TEST_PLUGINS / "tape")], "watchdog_ms": 60_000,
                                 "robot": {"plugin": "TapeRobot", "parameters": {"file": str(self.folder / "tape")}},
                                 "failproof": {"plugin": "Freeze"}, **config}, indent=1)
        path = self.folder / "config.yaml"
        path.write_bytes(config if isinstance(config, bytes) else config.encode())
        return path

    def launch(self, config, *arguments, **options):
        self.end()
        self.tape = Tape(self.folder / "tape") if self.tape["creates"] else self.tape
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen([ROCOMAD, "--config", self.write_config(config), *arguments],
                                            **{"env": self.environment, "stderr": log, **options})

    def start(self, config, *arguments, **options):
        self.launch(config, *arguments, **options)
        self.client = wait_for(self.try_to_connect)
        self.call("status")

    def start_example(self, name):
        text = (SOURCE / "config" / name).read_text().replace("robots/", f"{SOURCE}/config/robots/")
        if "simulate: mujoco" in text and not HAS_MUJOCO:
            self.skipTest("built without MuJoCo")
        self.start(text + "\nwatchdog_ms: 60000\n")

    def run_for(self, ticks):
        first = self.call("status")["tick"]
        wait_for(lambda: self.call("status")["tick"] > first + ticks)

    def stream_until(self, values, condition):
        wait_for(lambda: self.call("set_reference", values=values) and condition())

    def try_to_connect(self):
        self.assertIsNone(self.process.poll(), self.log())
        try:
            return self.connect()
        except (FileNotFoundError, ConnectionRefusedError):
            return None

    def connect(self):
        client = Client(self.socket_path)
        self.addCleanup(client.close)
        return client

    def subscribe(self):
        client = self.connect()
        client.call("subscribe")
        return client

    def end(self, expected_code=0, how=signal.SIGTERM):
        if process := self.process:
            self.process = None
            if how:
                process.send_signal(how)
            try:
                code = process.wait(GIVE_UP)
            finally:
                process.kill()
            self.assertEqual(code, expected_code, self.log()[-6000:])
            self.assertNotIn("Sanitizer", self.log())
            self.assertFalse([row for row in self.tape.rows() if row.has_bad_value])

    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def await_log(self, text):
        wait_for(lambda: text in self.log())

    def call(self, method, **params):
        return self.client.call(method, **params)

    def switch(self, name):
        return self.call("switch", name=name)

    def await_status(self, **wanted):
        return wait_for(lambda: status if wanted.items() <= (status := self.call("status")).items() else None)

    def value(self, name, kind="state"):
        return self.call("read", names=[name])[kind][name]

    def listed(self, name):
        return next(entry for entry in self.call("list") if entry["name"] == name)

    def await_listed(self, name, state):
        wait_for(lambda: self.listed(name)["state"] == state)

    def assert_refused(self, reason, method, **params):
        with self.assertRaises(Refused) as caught:
            self.call(method, **params)
        self.assertEqual(caught.exception.reason, reason, caught.exception)
        return str(caught.exception)

    def assert_cause(self, status, kind, controller, text=""):
        self.assertEqual((status["cause"]["kind"], status["cause"]["controller"]), (kind, controller), status["cause"])
        self.assertIn(text, status["cause"]["message"])

    def assert_recovers(self, name="other", effort=OTHER):
        self.call("clear")
        self.switch(name)
        self.assertEqual(self.last_stamp(), effort)

    def run_program(self, *command, **options):
        return subprocess.run(command, **{"env": self.environment, "capture_output": True, "text": True,
                                          "timeout": 600, "check": False, **options})

    def must_run(self, *command, **options):
        result = self.run_program(*command, **options)
        self.assertEqual(result.returncode, 0, f"{command}\n{result.stdout}\n{result.stderr}")
        return result.stdout

    def ctl(self, *arguments):
        return self.run_program(ROCOMACTL, *arguments)

    def install_build(self, build, name="libwitness.so"):
        """Writes a test library over the one in the scratch plugin folder, in place, as cp and scp do."""
        target = self.folder / "plugins" / name
        target.parent.mkdir(exist_ok=True, parents=True)
        target.write_bytes(next((TEST_PLUGINS / build).glob("*.so")).read_bytes())
        return target

    def with_builds(self, config):
        return {**config, "plugin_paths": [str(TEST_PLUGINS / "tape"), str(self.folder / "plugins")]}

    def last_stamp(self):
        self.tape.await_more()
        return self.tape.stamps(self.tape["count"] - 1)[-1]

    def await_recording(self):
        """The file that the recorder finishes next, or has finished."""
        return Path(wait_for(lambda: self.call("status")["recorder"]["last_file"]))

    def exported(self, file):
        return list(csv.DictReader(io.StringIO(self.must_run(ROCOMACTL, "export", file))))

    def check(self, config, *arguments):
        return self.run_program(ROCOMAD, "--check", "--config", self.write_config(config), *arguments)
