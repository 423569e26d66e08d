"""Measurements on the real daemon, each beside its yardstick."""

import contextlib
import itertools
import json
import os
import random
import re
import signal
import socket
import statistics
import subprocess
import threading
import time
from pathlib import Path

from harness import CONTROLLER, EMERGENCY, SOURCE, Client, DaemonTest, Refused, layered, recorded, stamp
from report import quantile, show, size

PERIOD = 0.001
WATCHDOG = 0.02
CPU = max(os.sched_getaffinity(0))
DEMO = SOURCE / "config/demo.yaml"


@contextlib.contextmanager
def fresh_daemon():
    daemon = DaemonTest()
    daemon.setUp()
    try:
        yield daemon
    finally:
        daemon.doCleanups()


@contextlib.contextmanager
def running(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield
        finally:
            process.terminate()


@contextlib.contextmanager
def switching_clients(path):
    is_over = threading.Event()

    def switch():
        client = Client(path)
        for name in itertools.takewhile(lambda _: not is_over.is_set(), itertools.cycle(("wave", "home"))):
            with contextlib.suppress(Refused):
                client.call("switch", name=name)
        client.close()

    clients = [threading.Thread(target=switch) for _ in range(2)]
    for client in clients:
        client.start()
    try:
        yield
    finally:
        is_over.set()
        for client in clients:
            client.join()


def wake_ups_of_cyclictest(rate, is_loaded):
    """Its median and p99. Under load a daemon without real time serves the same clients beside it."""
    loops = size(2 * rate, rate // 10)
    with fresh_daemon() as daemon, contextlib.ExitStack() as load:
        if is_loaded:
            start_arm(daemon, 1000, {"priority": 0, "cpu": CPU})
            load.enter_context(switching_clients(daemon.socket_path))
        output = subprocess.run(["cyclictest", "--quiet", "--mlockall", "--priority=80", f"--affinity={CPU}",
                                 f"--interval={10**6 // rate}", f"--loops={loops}", "--histogram=20000"],
                                capture_output=True, text=True, check=True).stdout
    totals = list(itertools.accumulate(int(count) for count in re.findall(r"^\d+ (\d+)$", output, re.M)))
    return [0.5 + sum(total < share * loops for total in totals) for share in (0.5, 0.99)]  # The middle of its bin.


def start_arm(daemon, rate, realtime):
    daemon.start({"robot": {"plugin": "SimArm"}, "rate_hz": rate, "realtime": realtime, "shutdown_timeout_s": 0,
                  "controllers": [{"name": "wave", "plugin": "Sine"}, {"name": "home", "plugin": "Hold"}],
                  "start": "wave", "record": {"directory": "ticks", "before_s": 3, "after_s": 0}},
                 stderr=subprocess.DEVNULL)


def wake_ups_of_daemon(rate, is_loaded, **realtime):
    loops = size(2 * rate, rate // 10)
    with fresh_daemon() as daemon:
        start_arm(daemon, rate, {"cpu": CPU, "required": True, **realtime})
        with switching_clients(daemon.socket_path) if is_loaded else contextlib.nullcontext():
            time.sleep(loops / rate + 0.05)
            rows = daemon.exported(daemon.call("record")["files"][0])
        return [quantile([float(row["timing/wakeup_us"]) for row in rows[-loops:]], share) for share in (0.5, 0.99)]


def show_wake_ups(turns, comparison, target):
    """Each turn has the median and the p99 of one side, and then those of the other."""
    figures = [statistics.median(column) for column in zip(*turns)]
    for measure, first, second in zip(("median", "p99"), figures[:2], figures[2:]):
        show(f"wake-up {measure}, {comparison}", first / second, target,
             detail=f"{first:.0f} us against {second:.0f} us")


def wake_ups():
    """In turn and on the same core, since each holds the CPUs' latency for the whole machine while it runs."""
    if os.geteuid() != 0:
        print("The wake-ups are left out: cyclictest needs root.")
        return
    for is_loaded, rate in itertools.product((False, True), (1000, 10_000)):
        stress = running("stress-ng", "--quiet", "--cpu", "0", "--vm", "1", "--vm-bytes", "128M", "--switch", "1")
        with stress if is_loaded else contextlib.nullcontext():
            turns = [(*wake_ups_of_daemon(rate, is_loaded), *wake_ups_of_cyclictest(rate, is_loaded))
                     for _ in range(size(7, 1))]
        show_wake_ups(turns, f"{rate} Hz, {'loaded' if is_loaded else 'idle'} / cyclictest", 1.1)
    turns = [(*wake_ups_of_daemon(1000, False, hold_cpu_latency=False), *wake_ups_of_daemon(1000, False))
             for _ in range(size(7, 1))]
    show_wake_ups(turns, "CPU latency not held / held", None)


def snake(daemon):
    """A robot of 12 joints with limits, on the mock."""
    joints = "".join(f'<link name="link_{i + 1}"/><joint name="joint_{i}" type="revolute"><parent link="link_{i}"/>'
                     f'<child link="link_{i + 1}"/><limit lower="-2" upper="2" velocity="3" effort="50"/></joint>'
                     for i in range(12))
    (daemon.folder / "snake.urdf").write_text(f'<robot name="snake"><link name="link_0"/>{joints}</robot>')
    return {"urdf": "snake.urdf", "simulate": "mock", "limits": {"all": {"acceleration": 20}}}


def cold_ticks():
    """The whole tick of `ticks`, in a daemon that sleeps between two of them."""
    with fresh_daemon() as daemon:
        daemon.start(recorded({"robot": snake(daemon), "realtime": {"cpu": CPU}, "start": "Pid", "controllers": [
            {"plugin": "Pid", "parameters": {"gains": {"p": 100, "i": 5, "d": 10}}}]}))
        time.sleep(size(5, 0.2))
        tick = daemon.call("status")["timing"]["tick_us"]
    show("whole tick in the daemon at 1 kHz, median", tick["p50"], None, "us", f"p99 {tick['p99']:.1f} us")


def start_layered(daemon, controller, **more):
    daemon.start(layered(controller, rate_hz=1 / PERIOD, shutdown_timeout_s=0, realtime={"cpu": CPU}, **more))


def await_hand_over(daemon, start):
    """The times of the controller's last command and of the emergency controller's first."""
    while daemon.last_stamp() != EMERGENCY:
        pass
    rows = daemon.tape.rows(start)
    last = max(i for i, row in enumerate(rows) if row.effort_a == CONTROLLER)
    daemon.assertEqual(rows[last + 1].effort_a, EMERGENCY)
    return rows[last].time, rows[last + 1].time


def emergency_stops():
    line = Client.line("emergency_stop")
    near, far = socket.socketpair()
    delays, round_trips = [], []
    with fresh_daemon() as daemon, near, far, running("cat", stdin=far, stdout=far):
        start_layered(daemon, stamp("good", CONTROLLER))
        for _ in range(size(2000, 10)):
            start = daemon.tape["count"]
            daemon.assert_recovers("good", CONTROLLER)
            time.sleep(random.uniform(0, PERIOD))
            sent = time.monotonic()
            daemon.client.socket.send(line)
            daemon.client.answer()
            delays.append(await_hand_over(daemon, start)[1] - sent)
            time.sleep(random.uniform(0, PERIOD))
            sent = time.monotonic()
            near.send(line)
            near.recv(len(line))
            round_trips.append(time.monotonic() - sent)
        wake_up = daemon.call("status")["timing"]["wakeup_latency_us"]["p99"]
    ours, bare = (quantile(times, 0.99) for times in (delays, round_trips))
    show("e-stop p99 / one period and a bare round trip", ours / (PERIOD + bare), 1,
         detail=f"{1e6 * ours:.0f} us against 1000 + {1e6 * bare:.0f} us; median {1e6 * quantile(delays, 0.5):.0f} us; "
                f"the loop's wake-up p99 {wake_up:.0f} us")


def faults():
    for fault, entry in {"throw": {}, "nan": {}, "segfault": {"isolate": True}, "sleep": {}, "spin": {}}.items():
        gaps = []
        with fresh_daemon() as daemon:
            start_layered(daemon, stamp("faulty", CONTROLLER, fault, entry, after_ticks=20, duration_s=2 * WATCHDOG),
                          watchdog_ms=1e3 * WATCHDOG)
            for _ in range(size(50, 1)):
                daemon.await_listed("faulty", "inactive")
                daemon.call("clear")
                start = daemon.tape["count"]
                daemon.switch("faulty")
                daemon.await_status(latched=True)
                before, after = await_hand_over(daemon, start)
                gaps.append((after - before) / PERIOD)
        if fault in ("sleep", "spin"):  # The step that hangs begins one period after the last command.
            show(f"hang in a {fault} to the next command, worst", max(gaps) - 1, WATCHDOG / PERIOD + 2, "periods",
                 f"median {statistics.median(gaps) - 1:.2f}")
        else:
            show(f"gap between commands across {fault}, worst", max(gaps), None, "periods",
                 f"median {statistics.median(gaps):.2f}")


def crashes():
    """Each needs a daemon of its own."""
    gaps = []
    for _ in range(size(20, 1)):
        with fresh_daemon() as daemon:
            start_layered(daemon, stamp("faulty", CONTROLLER, "segfault", after_ticks=20))
            daemon.switch("faulty")
            before, after = await_hand_over(daemon, 0)
            gaps.append((after - before) / PERIOD)
            daemon.end(-signal.SIGSEGV)
    show("gap between commands across a segfault inside the daemon, worst", max(gaps), None, "periods",
         f"median {statistics.median(gaps):.2f}")


def resident_megabytes(process_id):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process_id}/status").read_text())[1]) * 1024 / 1e6


def time_until_ready():
    with fresh_daemon() as daemon, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(daemon.folder / "notify"))
        manager.settimeout(60)
        began = time.monotonic()
        daemon.launch(DEMO, env={**daemon.environment, "NOTIFY_SOCKET": str(daemon.folder / "notify")})
        manager.recv(100)
        return time.monotonic() - began


def footprint():
    times = [time_until_ready() for _ in range(size(15, 1))]
    show("the demo daemon is ready after", 1e3 * statistics.median(times), 100, "ms")
    with fresh_daemon() as daemon:
        daemon.start(DEMO, stderr=subprocess.DEVNULL)
        sizes = []
        for turn in range(size(51_000, 1000)):
            with contextlib.suppress(Refused):  # A stall of the machine can look like a hang.
                daemon.switch(("wave", "home")[turn % 2])
            daemon.call(("emergency_stop", "emergency_stop", "failproof_stop")[turn % 3])
            daemon.call("clear")
            if turn % 1000 == 999:
                sizes.append(resident_megabytes(daemon.process.pid))
        show("it is resident with at most", max(sizes), 30, "MB",
             f"and its isolated controller with {resident_megabytes(daemon.listed('segfaults')['pid']):.1f} MB")
        show("growth over 100,000 switches and stops", sizes[-1] - sizes[0], None, "MB",
             f"{sizes[-1] - sizes[len(sizes) // 2]:.2f} MB of it in the second half")


def recordings():
    with fresh_daemon() as daemon:
        daemon.start(recorded({"robot": snake(daemon), "controllers": [{"plugin": "Sine"}], "start": "Sine"},
                              before_s=2))
        daemon.run_for(size(3000, 100))
        answer = daemon.call("record")
        daemon.end()
        [file] = answer["files"]
        show("recording 12 moving joints at 1 kHz", os.path.getsize(file) / answer["ticks"] / 1e3, None, "MB/s")
        show("its replay / real time", json.loads(daemon.ctl("--json", "replay", file).stdout)["speed"])
