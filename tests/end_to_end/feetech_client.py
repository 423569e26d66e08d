"""Has feetech-servo-ts talk to the emulator. ROCOMA_FEETECH_CLIENT is the installed tests/feetech."""

import json
import math
import os

from servo_bus import ServoTest


class IndependentClient(ServoTest):
    def test_it_pings_reads_writes_and_syncs(self):
        self.emulate("feetech", "add 1", "add 2", "volts 2 7.4", f"angle 2 {-math.pi / 8}")
        script = os.path.join(os.environ["ROCOMA_FEETECH_CLIENT"], "client.mjs")
        result = json.loads(self.must_run("node", script, self.port, timeout=120))
        self.assertEqual((result["model"], result["start"], result["voltage"]), (777, 1792, 74))
        self.assertAlmostEqual(self.bus.await_rest()[2]["angle"], math.pi / 4, delta=0.02)
        self.assertEqual(self.bus.ask("get 1 46 2"), "1000")
