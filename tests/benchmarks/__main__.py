import sys

import daemon_runs
import policy_evaluations
import ros2_runs
import servo_cycles
import ticks

PARTS = {"ticks": ticks.run, "cold": daemon_runs.cold_ticks, "wakeups": daemon_runs.wake_ups,
         "estop": daemon_runs.emergency_stops, "faults": daemon_runs.faults, "crashes": daemon_runs.crashes,
         "footprint": daemon_runs.footprint, "recordings": daemon_runs.recordings, "servos": servo_cycles.run,
         "ros2": ros2_runs.run, "policy": policy_evaluations.run}

chosen = [word for word in sys.argv[1:] if word != "--brief"]
if not set(chosen) <= PARTS.keys():
    sys.exit(f"Usage: tools/bench [--brief] [{'|'.join(PARTS)}]...")
for name in chosen or PARTS:
    PARTS[name]()
