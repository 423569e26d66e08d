"""Measures how long the robot waits for the next layer's command. A benchmark: it prints times, and judges none.

PYTHONPATH=tests/end_to_end python3 -m unittest reaction_times
"""

import os
import statistics
import time

from harness import CONTROLLER, EMERGENCY, DaemonTest, layered, stamp

TRIALS = 50
PERIOD = 0.001
FAULTS = {"throw": {}, "nan": {}, "segfault": {"isolate": True}, "sleep": {}, "spin": {}}


def show(label, seconds):
    print(f"\n{label:>22}: median {statistics.median(seconds) / PERIOD:5.2f}, "
          f"worst {max(seconds) / PERIOD:6.2f} periods", end="")


class ReactionTimes(DaemonTest):
    def start_with(self, controller):
        self.start(layered(controller, rate_hz=1 / PERIOD, watchdog_ms=20, shutdown_timeout_s=0,
                           realtime={"cpu": max(os.sched_getaffinity(0))}))

    def await_hand_over(self, start):
        """The times of the controller's last command and of the emergency controller's first."""
        self.await_status(state="emergency")
        self.tape.await_more()
        rows = self.tape.rows(start)
        last = max(i for i, row in enumerate(rows) if row.effort_a == CONTROLLER)
        self.assertEqual(rows[last + 1].effort_a, EMERGENCY)
        return rows[last].time, rows[last + 1].time

    def test_gap_between_commands_across_a_fault(self):
        for fault, entry in FAULTS.items():
            gaps = []
            for _ in range(TRIALS):
                self.start_with(stamp("faulty", CONTROLLER, fault, entry, after_ticks=20, duration_s=0.05))
                self.switch("faulty")
                before, after = self.await_hand_over(0)
                gaps.append(after - before)
            show(fault, gaps)

    def test_delay_of_an_emergency_stop(self):
        self.start_with(stamp("good", CONTROLLER))
        delays = []
        for _ in range(TRIALS):
            start = self.tape["count"]
            self.assert_recovers("good", CONTROLLER)
            sent = time.monotonic()
            self.call("emergency_stop")
            delays.append(self.await_hand_over(start)[1] - sent)
        show("e-stop over the socket", delays)
