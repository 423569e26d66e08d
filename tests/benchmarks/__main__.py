import sys

import daemon_runs
import ticks

PARTS = {"ticks": ticks.run, "wakeups": daemon_runs.wake_ups, "estop": daemon_runs.emergency_stops,
         "faults": daemon_runs.faults, "footprint": daemon_runs.footprint, "recordings": daemon_runs.recordings}

if not set(sys.argv[1:]) <= PARTS.keys():
    sys.exit(f"Usage: tools/bench [{'|'.join(PARTS)}]...")
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
