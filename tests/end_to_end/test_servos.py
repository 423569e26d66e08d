"""Both servo buses through the real daemon and a pseudo-terminal. tests/servos has the drivers' details."""

import json
import signal
import unittest

from harness import ROCOMACTL, ROCOMAD, SANITIZER, SOURCE, wait_for
from servo_bus import EXAMPLES, LAYERS, PATIENT, PATIENT_WATCHDOG, ServoTest

WAIST, SHOULDER, ELBOW, GRIPPER = 1, 2, 3, 4


class Arm:
    """The examples' arm, on the bus of the subclass."""

    def config(self, **parameters):
        component = {"name": "servos", "plugin": self.PLUGIN,
                     "parameters": {"usb_port": self.port, **self.PARAMETERS, **parameters}}
        return {"robot": {"urdf": str(EXAMPLES / "desk_arm.urdf"), "components": [component]}, **LAYERS}

    def start_arm(self, **parameters):
        self.emulate(self.FAMILY, *self.SERVOS)
        self.start(self.config(**parameters))
        self.bus.run("weight 2 0.4", "weight 3 0.2")
        self.switch("path")
        self.move(shoulder=0.3, elbow=-0.3)
        return self.bus.await_rest()

    def assert_unmoved(self, *ids):
        for number, servo in self.bus.state().items():
            if number in ids or not ids:
                self.assertLess(servo["travel"], 0.004, number)
                self.assertTrue(servo["torque"])

    def test_the_example_runs(self):
        self.emulate(self.FAMILY, *self.SERVOS)
        text = (EXAMPLES / f"{self.FAMILY}.yaml").read_text()
        result = self.run_program(ROCOMAD, "--check", "--config", EXAMPLES / f"{self.FAMILY}.yaml")
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        for name in ("desk_arm.urdf", "calibration.json"):
            (self.folder / name).write_bytes((EXAMPLES / name).read_bytes())
        patient = "".join(f"\n        {key}: {value}" for key, value in self.PATIENCE.items())
        self.start(text.replace(f"usb_port: /tmp/{self.FAMILY}", f"usb_port: bus{patient}") + "watchdog_ms: 60000\n")
        self.bus.run("weight 2 0.4")
        self.switch("trajectory")
        before = self.bus.state()
        self.must_run(ROCOMACTL, "goal", EXAMPLES / "reach.yaml")
        self.assertAlmostEqual(self.bus.state()[WAIST]["max_angle"] - before[WAIST]["angle"], 0.8, delta=0.05)

    def test_an_e_stop_brings_the_arm_to_rest_without_a_step_back(self):
        before = self.start_arm()
        self.connect().call("send_goal", goal={"joints": ["waist"], "points": [{"time": 4, "positions": [1.8]}]})
        wait_for(lambda: self.value("waist/velocity") > 0.3)
        self.call("emergency_stop")
        self.await_status(at_rest=True)
        after = self.bus.state()
        self.assertLess(after[WAIST]["max_angle"] - after[WAIST]["angle"], 0.005)
        self.assertLess(after[WAIST]["angle"] - before[WAIST]["angle"], 1.7)
        self.assertLess(after[SHOULDER]["travel"], 0.004)

    def test_nothing_drops_at_a_stop_a_clear_a_switch_or_a_restart(self):
        before = self.start_arm()
        for how in (signal.SIGTERM, signal.SIGKILL, signal.SIGTERM):
            for _ in range(2):
                self.call("emergency_stop")
                self.run_for(50)
            self.call("clear")
            self.switch("path")
            self.run_for(200)
            self.end(-how if how == signal.SIGKILL else 0, how)
            self.start(self.config())
        self.run_for(400)
        self.assert_unmoved()
        self.assertEqual([servo["eeprom_writes"] for servo in self.bus.state().values()],
                         [servo["eeprom_writes"] for servo in before.values()])

    def test_a_lost_reply_is_counted(self):
        self.start_arm()
        before = self.value("waist/lost_replies")
        wait_for(lambda: self.bus.run("drop 1") or self.value("waist/lost_replies") > before)
        self.assertEqual(self.call("status")["state"], "ok")
        self.assertEqual((self.value("elbow/voltage"), self.value("elbow/temperature")), (12, 30))

    def test_each_fault_names_the_servo_while_the_others_hold_and_clear_recovers(self):
        self.start_arm()
        self.bus.run(f"stops 2 {self.bus.state()[SHOULDER]['angle'] - 0.4} 9")
        for trouble, cure, words in (("cut 2 1", "cut 2 0", "is silent; check its power"),
                                     ("fault 2 32", "echo 0", "overload"), ("dip 2 200", "echo 0", "has restarted"),
                                     ("unplug", "plug", "check the USB cable")):
            with self.subTest(trouble):
                self.bus.run(trouble)
                if words == "overload":  # On Feetech, a goal that comes before the next read clears it unseen.
                    wait_for(lambda: self.call("status")["state"] == "failproof" or self.bus.run("fault 2 32"))
                # With no cable, the servo that is named is the one whose turn came first.
                self.await_fault(words, ") cannot be reached" if trouble == "unplug" else "servo 2 (shoulder)")
                if cure != "echo 0":
                    self.assertIn("servos: ", self.assert_refused("robot_fault", "clear"))
                    wait_for(lambda: self.value("shoulder/stale") == 1)
                self.assert_unmoved(WAIST, ELBOW, GRIPPER)
                self.bus.run(cure)
                self.bus.await_rest()
                self.call("clear")
                self.switch("path")
                self.run_for(500)
                self.assertLess(self.bus.state()[SHOULDER]["travel"], 0.04)
                self.move(shoulder=0.3)
                self.bus.await_rest()

    def test_the_loop_does_not_wait_for_a_bus_that_hangs(self):
        self.start_arm(reply_timeout_ms=100)
        self.bus.process.send_signal(signal.SIGSTOP)
        try:
            self.await_fault()
            self.run_for(2000)  # At one tick for each timeout, this would take minutes.
        finally:
            self.bus.process.send_signal(signal.SIGCONT)

    def test_a_port_that_is_missing_or_in_use_is_named(self):
        self.start_arm()
        self.assertIn("another program uses it", self.ctl("scan", self.port).stderr)
        self.launch(self.config(usb_port="/dev/null/none"))
        self.end(5, how=None)
        self.assertIn("cannot open /dev/null/none", self.log())


class Dynamixel(Arm, ServoTest):
    FAMILY, PLUGIN = "dynamixel", "DynamixelHardware"
    SERVOS = ("add 1", "add 2", "add 3", "add 4")
    PATIENCE = {**PATIENT, **PATIENT_WATCHDOG}
    PARAMETERS = {"joints": {name: {"id": i + 1} for i, name in enumerate(("waist", "shoulder", "elbow", "gripper"))},
                  **PATIENCE}

    def test_the_watchdog_trips_when_the_daemon_freezes(self):
        self.start_arm(watchdog_ms=1000)
        self.process.send_signal(signal.SIGSTOP)
        try:
            wait_for(lambda: all(self.bus.ask(f"get {number} 98 1") == "255" for number in range(1, 5)))
        finally:
            self.process.send_signal(signal.SIGCONT)
        self.await_fault()
        self.await_log("servo 4 (gripper) was stopped by its watchdog")
        self.call("clear")
        self.assertEqual(self.bus.ask("get 2 98 1"), "50")
        self.run_for(400)
        self.assert_unmoved()


class Feetech(Arm, ServoTest):
    FAMILY, PLUGIN = "feetech", "FeetechHardwareInterface"
    SERVOS = (f"calibration {SOURCE}/config/servos/calibration.json", "variant all 1", "echo 1")
    PATIENCE = PATIENT
    PARAMETERS = {"calibration": str(EXAMPLES / "calibration.json"), **PATIENCE}

    def test_the_calibration_gives_the_zeros_and_is_never_written(self):
        self.emulate(self.FAMILY, *self.SERVOS)
        self.start(self.config())
        self.assertAlmostEqual(self.value("shoulder/position"), 0, 2)
        self.assertAlmostEqual(self.value("gripper/position"), 410 / 651.9, 2)  # From the closed end.
        self.end()
        self.bus.run("set 3 31 2 48")
        self.launch(self.config())
        self.end(5, how=None)
        self.assertIn("servo 3 (elbow) has the homing offset 48, but the calibration file says 47", self.log())
        self.assertEqual([servo["eeprom_writes"] for servo in self.bus.state().values()], [0] * 4)


class Scan(ServoTest):
    @unittest.skipIf(SANITIZER, "it waits for a minute, on one thread")
    def test_it_finds_each_servo_at_its_rate_moves_nothing_and_prints_a_configuration(self):
        for family, model, firmware in (("dynamixel", "XM430-W350", "45"), ("feetech", "STS3215", "3.10")):
            self.emulate(family, "add 1", "add 200", "add 7", "baud 7 57600", "add 9", "add 9", "add 40",
                         "volts 7 16.5",
                         "echo 1", "delay 1")
            found = json.loads(self.must_run(ROCOMACTL, "--json", "scan", self.port))["servos"]
            found = {servo["id"]: servo for servo in found}
            self.assertEqual(sorted(found), [1, 7, 9, 40, 200])
            self.assertEqual([found[7][key] for key in ("bus", "baud_rate", "model", "firmware", "voltage", "faults")],
                             [family, 57600, model, firmware, 16.5, "input voltage"])
            self.assertIn("two servos", found[9]["faults"])
            config = self.must_run(ROCOMACTL, "scan", self.port, "--baud", "1000000")
            self.assertEqual({(servo["travel"], servo["torque"], servo["eeprom_writes"])
                              for servo in self.bus.state().values()}, {(0, False, 0)})
            self.start(config.replace("joints:", "reply_timeout_ms: 40\n        joints:") + "watchdog_ms: 60000\n")
            self.assertEqual(self.value("joint200/position"), 0)

    def test_an_empty_bus_and_a_file_that_is_no_port(self):
        self.emulate("feetech", "echo 1")
        result = self.ctl("scan", self.port, "--baud", "1000000")
        self.assertEqual((result.returncode, "no servo answers" in result.stderr), (1, True))
        result = self.ctl("scan", self.folder / "tape")
        self.assertEqual((result.returncode, "not a serial port" in result.stderr), (2, True))
