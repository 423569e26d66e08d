"""The cycle of each servo driver through a pseudo-terminal, against the time of its bytes on the emulated wire."""

import os
import tempfile
from pathlib import Path

from report import show, size
from servo_bus import run_cycles

CPU_LATENCY = "/dev/cpu_dma_latency"


def measure(family, condition, target):
    with tempfile.TemporaryDirectory() as folder:
        result = run_cycles(family, Path(folder), size(3000, 20))
    show(f"six {family} servos / wire, CPU latency {condition}", result["median_us"] / result["wire_us"], target,
         detail=f"{result['median_us']:.0f} us, p99 {result['p99_us']:.0f}, against {result['wire_us']:.0f}")


def run():
    """The target is for a daemon with real-time priority, which holds the CPU latency."""
    for family in ("dynamixel", "feetech"):
        measure(family, "not held", None)
        if os.access(CPU_LATENCY, os.W_OK):
            with open(CPU_LATENCY, "wb", buffering=0) as latency:
                latency.write(bytes(4))
                measure(family, "held", 1.15)
