"""Has Spin check manager.pml and its broken variants, and compares machine.pml with the real state machine."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
# Each mistake, and the check that has to catch it.
MISTAKES = {
    "NO_SECOND_LOOK": "stopNeverOverlapsAdvance",
    "STOP_DOES_NOT_WAIT": "stopNeverOverlapsAdvance",
    "ABANDONED_THREAD_WRITES": "atMostOneWriter",
    "STOP_IN_FAILPROOF_KEEPS_THE_SWITCH": "noSwitchAcrossAStop",
    "SWITCH_FORGETS_ITS_PRESTOP": "stopHooksRunOnce",
    "SECOND_STOP_DOES_NOTHING": "saferLayerFollowsAStop",
    "DISPLACED_COMMAND_IS_SENT": "saferLayerFollowsAStop",
    "NO_WAKEUP": "nothingIsLeftWaiting",
    "SWITCH_IGNORES_THE_LATCH -DLATCHES=1": "noSwitchBeforeClear",
    "CRASH_ONLY_STOPS -DCRASHES": "noSwitchAfterACrash",
    "CRASH_ALWAYS_HANDS_OVER -DCRASHES": "oneStandbyTakesOver",
}


def output_of(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stdout


def verify(*definitions, optimization):
    with tempfile.TemporaryDirectory() as folder:
        output_of("spin", *definitions, "-a", HERE / "manager.pml", cwd=folder)
        output_of("cc", optimization, "-w", "-DSAFETY", "-o", "pan", "pan.c", cwd=folder)
        return output_of("./pan", "-m1000000", "-w24", "-n", cwd=folder)


class Model(unittest.TestCase):
    def test_has_the_same_table_as_the_code(self):
        with tempfile.TemporaryDirectory() as folder:
            modelled = output_of("spin", "-T", HERE / "table.pml", cwd=folder).splitlines()
        real = output_of(os.environ["ROCOMA_PRINT_TABLE"]).splitlines()
        self.assertEqual(len(real), 128 * 80)
        for row, modelled_row in zip(real, (line for line in modelled if line.startswith("row")), strict=True):
            self.assertEqual(modelled_row, row)

    def test_keeps_every_promise_in_every_interleaving(self):
        for definitions in (["-DLATCHES=0"], ["-DLATCHES=1"], ["-DCRASHES"]):
            with self.subTest(definitions):
                report = verify(*definitions, optimization="-O2")
                self.assertIn("errors: 0", report)
                self.assertNotRegex(report, "not completed|depth too small|out of memory")

    def test_fails_with_each_known_mistake(self):
        for mistake, check in MISTAKES.items():
            with self.subTest(mistake):
                self.assertIn(f"assertion violated {check}", verify(*f"-DBROKEN_{mistake}".split(), optimization="-O0"))
