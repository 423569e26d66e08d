"""Runs the ROS 2 bridge beside the real daemon, in a network namespace of its own where that is allowed."""

import contextlib
import ctypes
import os
import shutil
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from cyclone import Peer, build_types
from harness import BUILD, GIVE_UP, SOURCE, DaemonTest, wait_for

BRIDGE = BUILD / "bin/rocoma-ros2"
CLONE_NEWNET = 0x40000000
LIBC = ctypes.CDLL(None)
BRAKE = [{"name": "brake", "plugin": "Brake"}]
JOINTS = ["waist", "shoulder", "elbow"]
ARM = {"robot": {"urdf": str(SOURCE / "config/robots/arm.urdf"), "simulate": "mock"}, "emergency_controllers": BRAKE,
       "members": [{"name": "hand", "plugin": "Gripper", "parameters": {"joint": "finger"}}],
       "controllers": [{"emergency": "brake", **entry} for entry in (
           {"name": "arm", "plugin": "JointTrajectory", "parameters": {"joints": JOINTS}},
           {"name": "both", "parallel": ["arm", "hand"]},
           {"name": "jog-fast", "plugin": "ForwardCommand",
            "parameters": {"command": "velocity", "joints": ["elbow", "waist"]}})]}
ROVER = {"robot": {"urdf": str(SOURCE / "config/robots/rover.urdf"), "simulate": "mock"},
         "emergency_controllers": BRAKE, "start": "drive",
         "controllers": [{"name": "drive", "plugin": "DiffDrive", "emergency": "brake", "parameters": {
             "left_wheels": ["left_wheel"], "right_wheels": ["right_wheel"], "wheel_radius": 0.1,
             "wheel_separation": 0.4}}]}


def ip(*lines):
    subprocess.run(["ip", "-batch", "-"], input="\n".join(lines), text=True, check=True)


def enter_new_network():
    """For this thread, and all that it starts. Returns false without the right to do so."""
    if not shutil.which("ip") or LIBC.unshare(CLONE_NEWNET) != 0:
        return False
    ip("link set lo up")
    return True


@contextlib.contextmanager
def in_network(file):
    with open("/proc/thread-self/ns/net") as before:
        assert LIBC.setns(file.fileno(), CLONE_NEWNET) == 0
        try:
            yield
        finally:
            LIBC.setns(before.fileno(), CLONE_NEWNET)


@unittest.skipUnless(BRIDGE.exists() and shutil.which("idlc"), "it needs the bridge, and Cyclone DDS with idlc")
class BridgeTest(DaemonTest):
    bridge = None

    @classmethod
    def setUpClass(cls):
        cls.has_own_network = enter_new_network()
        cls.domain = 40 + os.getpid() % 60
        scratch = tempfile.TemporaryDirectory(prefix="rocoma-")
        cls.addClassCleanup(scratch.cleanup)
        build_types(Path(scratch.name))
        cls.types = scratch.name

    def start_bridge(self, *arguments, distro="humble"):
        """A stall of the machine must not make a command look old, except in the tests that are about that."""
        self.end_bridge()
        self.distro = distro
        age = [] if "--max-age" in arguments else ["--max-age", "30"]
        with open(self.folder / "bridge_log", "wb") as log:
            self.bridge = subprocess.Popen([BRIDGE, "--distro", distro, "--domain", str(self.domain), *age, *arguments],
                                           env=self.environment, stderr=log)
        self.addCleanup(self.end_bridge)
        wait_for(lambda: "daemon" in self.bridge_log() or self.bridge.poll() is not None)

    def start_all(self, config, *arguments, **options):
        self.start(config)
        self.start_bridge(*arguments, **options)
        self.peer = self.new_peer()

    def new_peer(self, **options):
        peer = Peer(self.types, self.distro, self.domain, **options)
        self.addCleanup(peer.close)
        return peer

    def end_bridge(self, how=signal.SIGTERM):
        if bridge := self.bridge:
            self.bridge = None
            bridge.send_signal(how)
            try:
                self.assertEqual(bridge.wait(GIVE_UP), 0 if how == signal.SIGTERM else -how, self.bridge_log())
            finally:
                bridge.kill()

    @contextlib.contextmanager
    def paused(self, process):
        process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WNOWAIT)
        try:
            yield
        finally:
            process.send_signal(signal.SIGCONT)

    def bridge_log(self):
        return (self.folder / "bridge_log").read_text(errors="replace")

    def manager(self, name, kind="Trigger"):
        return self.peer.client(f"/controller_manager/{name}", kind)

    def publish_until(self, publisher, condition, **message):
        wait_for(lambda: publisher.write(**message) or condition())
