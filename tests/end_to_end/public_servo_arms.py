"""Runs the vendors' descriptions of two arms on the emulated buses. ROCOMA_DESCRIPTIONS is their folder."""

import json
import math
import os
from pathlib import Path

from servo_bus import LAYERS, PATIENT, ServoTest

FOLDER = Path(os.environ["ROCOMA_DESCRIPTIONS"]).resolve()


class PublicArms(ServoTest):
    def test_the_open_manipulator_runs_with_only_its_port_changed(self):
        self.emulate("dynamixel", *(f"add {number}" for number in range(11, 16)), "weight 12 0.5", "stops 12 0 2")
        text = (FOLDER / "open_manipulator_x.urdf").read_text()
        (self.folder / "arm.urdf").write_text(text.replace("/dev/ttyUSB0", self.port))
        config = {"robot": {"urdf": "arm.urdf"}, **LAYERS}
        self.start(config)
        self.switch("path")
        self.move(2, joint1=0.5, joint2=0.4, joint3=-0.3, joint4=0.2, gripper_left_joint=0.01)
        self.run_for(500)
        before = self.bus.state()
        for servo, angle in zip(before.values(), (0.5, 0.4, -0.3, 0.2, -567 * math.tau / 4096)):
            self.assertAlmostEqual(servo["angle"], angle, delta=0.02)
        self.assertAlmostEqual(self.value("gripper_right_joint/position"), 0.01, 3)
        self.assertEqual(self.bus.ask("get 15 102 2"), "200")
        self.assertNotIn("never read", self.log())
        self.start(config)
        self.run_for(500)
        for number, servo in self.bus.state().items():
            self.assertLess(servo["travel"], 0.01)
            self.assertEqual(servo["eeprom_writes"], before[number]["eeprom_writes"])

    def test_the_so101_runs_with_a_lerobot_calibration(self):
        names = ("shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll", "gripper")
        ranges = ((758, 3292), (612, 3401), (898, 3093), (876, 3212), (0, 4095), (2031, 3476))
        file = self.folder / "arm.json"
        file.write_text(json.dumps({name: {"id": i + 1, "drive_mode": 0, "homing_offset": 700 * i - 1750,
                                           "range_min": ranges[i][0], "range_max": ranges[i][1]}
                                    for i, name in enumerate(names)}, indent=4))
        self.emulate("feetech", f"calibration {file}")
        before = self.bus.state()
        self.start({"robot": {"urdf": str(FOLDER / "so101.urdf"), "components": [
            {"plugin": "FeetechHardwareInterface", "parameters": {"usb_port": self.port, "calibration": "arm.json",
                                                                  **PATIENT}}]}, **LAYERS})
        self.switch("path")
        self.move(2, **{name: 0.4 for name in names})
        after = self.bus.await_rest()
        for number, distance in zip(after, [0.4] * 5 + [0.4 + 0.1745 - 722.5 * math.tau / 4096]):
            self.assertAlmostEqual(after[number]["angle"] - before[number]["angle"], distance, delta=0.02)
            self.assertEqual(after[number]["eeprom_writes"], 0)
