"""The ROS 2 bridge: an e-stop against a bare DDS round trip, its effect on the loop, and its memory."""

import contextlib
import random
import re
import statistics
import subprocess
import time
from pathlib import Path

from daemon_runs import CPU, PERIOD, await_hand_over, running, snake, start_layered
from harness import BUILD, CONTROLLER, stamp
from report import quantile, show, size
from ros2_bridge import BRIDGE, BridgeTest


@contextlib.contextmanager
def fresh_bridge():
    rig = BridgeTest()
    rig.setUp()
    try:
        yield rig
    finally:
        rig.doCleanups()


def emergency_stops():
    """In turn, from the same client. It waits in Cyclone's own call, and does not poll."""
    delays, round_trips = [], []
    with fresh_bridge() as rig, running(BUILD / "bin/fast_dds_peer", "echo", str(rig.domain), stdin=subprocess.PIPE):
        start_layered(rig, stamp("good", CONTROLLER))
        rig.start_bridge()
        rig.peer = rig.new_peer()
        stop, ping, pong = rig.manager("emergency_stop"), rig.peer.publisher("/ping", "Bool"), rig.peer.subscriber(
            "/pong", "Bool")
        stop.call()
        rig.publish_until(ping, pong.take)
        time.sleep(0.2)
        for _ in range(size(2000, 10)):
            start = rig.tape["count"]
            rig.assert_recovers("good", CONTROLLER)
            time.sleep(random.uniform(0, PERIOD))
            number = stop.send()
            stop.reader.wait()
            stop.reply(number)
            delays.append(await_hand_over(rig, start)[1] - stop.writer.written_at)
            list(iter(pong.take, None))
            time.sleep(random.uniform(0, PERIOD))
            ping.write()
            pong.wait()
            round_trips.append(time.monotonic() - ping.written_at)
    delay, round_trip = quantile(delays, 0.99), quantile(round_trips, 0.99)
    show("e-stop over ROS 2 at p99 / (period + 1.5 round trips)", delay / (PERIOD + 1.5 * round_trip), 1,
         detail=f"{delay * 1e3:.2f} ms; a bare DDS round trip takes {round_trip * 1e3:.2f} ms")


def wake_ups(has_bridge):
    """The loop's p99, and the bridge's peak memory."""
    with fresh_bridge() as rig:
        rig.start({"robot": snake(rig), "realtime": {"cpu": CPU}, "shutdown_timeout_s": 0, "start": "Sine",
                   "controllers": [{"plugin": "Sine"}, {"plugin": "JointTrajectory"}, {"plugin": "ForwardCommand"}],
                   "record": {"directory": "ticks", "before_s": 3, "after_s": 0}})
        if has_bridge:
            rig.start_bridge()
            rig.new_peer().subscriber("/joint_states", "JointState", depth=1).next()
        time.sleep(size(2.1, 0.2))
        rows = rig.exported(rig.call("record")["files"][0])[-size(2000, 100):]
        status = Path(f"/proc/{rig.bridge.pid}/status").read_text() if has_bridge else "VmHWM: 0"
        return (quantile([float(row["timing/wakeup_us"]) for row in rows], 0.99),
                int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024e-6)


def run():
    if not BRIDGE.exists():
        print("The ROS 2 bridge is left out: it has not been built.")
        return
    BridgeTest.setUpClass()
    emergency_stops()
    turns = [(*wake_ups(True), wake_ups(False)[0]) for _ in range(size(7, 1))]
    beside, memory, alone = (statistics.median(column) for column in zip(*turns))
    show("wake-up p99 with the bridge / without", beside / alone, 1.1, detail=f"{beside:.0f} us against {alone:.0f} us")
    show("peak resident memory of the bridge", memory, 40, "MB")
    BridgeTest.doClassCleanups()
