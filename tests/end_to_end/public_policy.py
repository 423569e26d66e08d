"""Runs config/policy/go1.yaml. ROCOMA_POLICY is a folder with go1_policy.onnx and go1.xml."""

import math
import os
import signal
from pathlib import Path

from harness import SOURCE, TEST_PLUGINS, DaemonTest

FOLDER = Path(os.environ["ROCOMA_POLICY"]).resolve()
FAULTS = """
  - {name: nan, sequence: [walk, bad_number], emergency: damp}
  - {name: hang, sequence: [walk, sleeper], emergency: damp}
members:
  - {name: bad_number, plugin: LateFault, parameters: {fault: nan, after_ticks: TICKS}}
  - {name: sleeper, plugin: LateFault, parameters: {fault: hang, after_ticks: TICKS}}
"""
MOMENTS = int(os.environ.get("ROCOMA_GO1_MOMENTS", 1))


def distance_between(*bases):
    return math.dist(*((base["position.x"], base["position.y"]) for base in bases))


class Go1(DaemonTest):
    def start_walking(self, controller="walk", watchdog_ms=60000, ticks=0):
        for name in ("go1_policy.onnx", "go1.xml"):
            (self.folder / name).write_bytes((FOLDER / name).read_bytes())
        # A stall of the machine must not end the stream.
        text = (SOURCE / "config/policy/go1.yaml").read_text() + "    reference_timeout_ms: 60000\n"
        self.start(text + FAULTS.replace("TICKS", str(ticks)) + f"watchdog_ms: {watchdog_ms}\nshutdown_timeout_s: 0\n"
                   f"plugin_paths: [{TEST_PLUGINS}/tape]\n")
        self.stand_up_and_walk(controller)

    def stand_up_and_walk(self, controller="walk"):
        self.switch("stand")
        self.run_for(750)
        self.switch(controller)
        self.call("set_reference", values={"base/linear": 1})

    def base(self):
        answer = self.call("read", names=["true_base"])
        return {"tick": answer["tick"], **{name[10:]: value for name, value in answer["state"].items()}}

    def test_it_covers_20_metres_in_20_seconds(self):
        self.start_walking()
        start = self.base()
        self.run_for(10_000)
        end = self.base()
        distance = distance_between(start, end)
        print(f"{distance:.2f} m in {(end['tick'] - start['tick']) / 500:.2f} s")
        self.assertAlmostEqual(distance * 10_000 / (end["tick"] - start["tick"]), 20, delta=1)

    def assert_stays_upright(self, kind):
        status = self.await_status(latched=True)
        self.assertEqual(status["cause"]["kind"], kind, status["cause"])
        tilts = []
        while (base := self.base())["tick"] < status["tick"] + 1500:
            tilts.append(2 * math.asin(math.hypot(base["orientation.x"], base["orientation.y"])))
        print(f"{kind}: at most {max(tilts):.2f} rad of tilt; it ends {base['position.z']:.2f} m high")
        self.assertLess(max(tilts), 0.6)
        self.assertLess(tilts[-1], 0.15)
        self.assertGreater(base["position.x"], 1)

    def test_it_walks_again_after_it_has_lain_down(self):
        self.start_walking()
        self.run_for(1000)
        self.call("emergency_stop")
        self.assert_stays_upright("operator_stop")
        start = self.base()
        self.call("clear")
        for name in ("walk", "stand"):
            self.assertIn("_joint/position", self.assert_refused("guarded", "switch", name=name))
        self.switch("crouch")
        self.run_for(1000)
        self.stand_up_and_walk()
        self.run_for(1000)
        self.assertGreater(distance_between(start, self.base()), 1.2)

    def test_each_fault_at_full_speed_leaves_it_upright(self):
        for ticks in range(1000, 1000 + 23 * MOMENTS, 23):
            self.start_walking()
            self.run_for(ticks)
            self.call("failproof_stop")
            self.assert_stays_upright("operator_stop")
            self.start_walking()
            self.run_for(ticks)
            os.kill(self.listed("walk")["pid"], signal.SIGSEGV)
            self.assert_stays_upright("crash")
            self.start_walking("nan", ticks=ticks)
            self.assert_stays_upright("invalid_command")
            self.start_walking("hang", watchdog_ms=500, ticks=ticks)
            self.assert_stays_upright("hang")
