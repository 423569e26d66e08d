"""The cycle of each servo driver through a pseudo-terminal, against the time of its bytes on the emulated wire."""

import tempfile
from pathlib import Path

from report import show, size
from servo_bus import run_cycles


def run():
    for family in ("dynamixel", "feetech"):
        with tempfile.TemporaryDirectory() as folder:
            result = run_cycles(family, Path(folder), size(3000, 20))
        show(f"cycle of six {family} servos / time on the wire", result["median_us"] / result["wire_us"], 1.15,
             detail=f"{result['median_us']:.0f} us, p99 {result['p99_us']:.0f}, against {result['wire_us']:.0f}")
