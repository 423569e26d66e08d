"""Tries the product on public robot descriptions, which are not part of this project.

ROCOMA_DESCRIPTIONS=FOLDER python3 -m unittest public_robots
"""

import itertools
import math
import os
from pathlib import Path
from xml.etree import ElementTree

from harness import HAS_MUJOCO, DaemonTest, wait_for

FOLDER = Path(os.environ["ROCOMA_DESCRIPTIONS"]).resolve()
BRAKE = [{"name": "brake", "plugin": "Brake"}]
TRAJECTORY = [{"plugin": "JointTrajectory", "emergency": "brake"}]
# For JointTrajectory on efforts: near the most that is stable at 1 kHz in every pose of the trial.
DAMPING = {"ur5.urdf": (200, 200, 150, 20, 20, 1.5), "panda.urdf": (10, 150, 10, 80, 10, 10, 2)}


def anymal_pose(hip):
    return {f"{leg}_{joint}": (1 if leg[1] == "F" else -1) * angle
            for leg in ("LF", "RF", "LH", "RH") for joint, angle in (("HAA", 0), ("HFE", hip), ("KFE", -2 * hip))}


class PublicRobots(DaemonTest):
    def start_robot(self, name, simulator, parameters=None, **config):
        if not (FOLDER / name).exists() or (simulator == "mujoco" and not HAS_MUJOCO):
            self.skipTest(f"no {name}, or no {simulator}")
        self.start({"robot": {"urdf": str(FOLDER / name), "simulate": simulator, "parameters": parameters},
                    "emergency_controllers": BRAKE, "shutdown_timeout_s": 0, **config})

    def test_every_joint_of_every_file_moves_as_told(self):
        for file in sorted(FOLDER.glob("*.urdf")):
            for simulator in ("mock", "mujoco"):
                with self.subTest(file=file.name, simulator=simulator):
                    self.start_robot(file.name, simulator, controllers=TRAJECTORY)
                    self.switch("JointTrajectory")
                    tops = {entry["name"]: entry["max"] for entry in self.call("interfaces") if "max" in entry}
                    joints = [name.removesuffix("/reference") for name in self.call("read")["value"]
                              if name.endswith("/reference")]
                    starts = [self.value(f"{joint}/position") for joint in joints]
                    goals = [start + (-0.01 if start + 0.01 > (tops.get(f"{joint}/position") or 1e9) else 0.01)
                             for joint, start in zip(joints, starts)]
                    self.call("send_goal", goal={"joints": joints, "points": [{"time": 0.3, "positions": goals}],
                                                 "tolerances": {"goal": 0.001}})
                    self.assertEqual((report := self.client.final_report())["state"], "succeeded", report)
                    self.assertEqual(self.call("status")["state"], "ok")

    def test_the_ur5_follows_a_trajectory_within_a_milliradian(self):
        self.start_robot("ur5.urdf", "mujoco", controllers=TRAJECTORY)
        self.switch("JointTrajectory")
        self.call("send_goal", goal={"tolerances": {"path": 0.001, "goal": 0.0001}, "points": [
            {"time": 2, "positions": [1, -1, 1.2, -0.8, 1, 1.5]},
            {"time": 4, "positions": [-0.5, -1.5, 0.4, 0.5, -0.5, 0]}]})
        self.assertEqual((report := self.client.final_report())["state"], "succeeded", report)

    def test_the_arms_are_stopped_halfway_on_their_path_and_hold_their_weight(self):
        arms = {"ur5.urdf": ([0, -1, 1.2, -1, 0, 0], [3, -0.8, -1.5, 1, 1.5, 0.5]),
                "panda.urdf": ([0, -0.5, 0, -2, 0, 1.5, 0], [2, 1, -1, 0.8, 1.5, 1, 1])}
        for (file, (start, step)), mode, stop in itertools.product(arms.items(), ("position", "effort"),
                                                                   ("emergency_stop", "failproof_stop")):
            with self.subTest(file=file, mode=mode, stop=stop):
                path = self.stop_halfway(file, mode, stop, start, step)
                unit = [part / math.hypot(*step) for part in step]
                along = [sum(u * (q - q0) for u, q, q0 in zip(unit, pose, start)) for pose in path]
                offs = [math.dist(pose, [q0 + u * far for q0, u in zip(start, unit)]) for pose, far in zip(path, along)]
                before, off = offs[0], max(offs)
                back = max(top - far for top, far in zip(itertools.accumulate(along, max), along))
                sag = math.dist(path[-2000], path[-1])
                print(f"{file} on {mode}s, {stop}: {along[-1] - along[0]:.3f} rad to stop, {off:.4f} off the path, "
                      f"{before:.4f} before, {back:.4f} back, {sag:.4f} of sag")
                self.assertLessEqual(max(back, sag), 0.005)
                self.assertLessEqual(off, 0.01 if stop == "emergency_stop" else 0.015)  # Freeze stops far harder.
                self.assertLess(along[-1], math.hypot(*step))

    def stop_halfway(self, file, mode, stop, start, step):
        """The arm's true poses from the stop until 2 s after it has come to rest."""
        joints = [joint.get("name") for joint in ElementTree.parse(FOLDER / file).findall("joint[@type='revolute']")]
        gains = {joint: {"p": 60 * damping, "d": damping} for joint, damping in zip(joints, DAMPING[file])}
        parameters = {"joints": joints, **({"gains": gains, "gravity": True} if mode == "effort" else {})}
        self.start_robot(file, "mujoco", {"initial_positions": dict(zip(joints, start)), "command_interfaces": [mode]},
                         controllers=[{**TRAJECTORY[0], "parameters": parameters}],
                         record={"directory": "incidents", "before_s": 20, "after_s": 0})
        self.await_status(at_rest=True)
        self.switch("JointTrajectory")
        self.connect().call("send_goal", goal={"points": [{"time": 2, "positions": list(map(sum, zip(start, step)))}]})
        wait_for(lambda: self.value(f"{joints[0]}/position") > start[0] + step[0] / 2)
        self.call(stop)
        self.await_status(at_rest=True)
        self.run_for(2000)
        rows = self.exported(self.call("record")["files"][-1])
        stopped = max(i for i, row in enumerate(rows) if row["layer"] == "ok")
        return [[float(row[f"state/{joint}/position"]) for joint in joints] for row in rows[stopped:]]

    def test_anymal_stands_and_sinks_to_a_crouch_when_its_controller_faults(self):
        self.start_robot("anymal_b.urdf", "mujoco", {"floating_base": True, "initial_positions": anymal_pose(0.4)},
                         emergency_controllers=[{"name": "crouch", "plugin": "SafePose", "parameters": {
                             "positions": anymal_pose(0.8), "stiffness": 300, "damping": 5}}],
                         controllers=[{"plugin": "Faulty", "emergency": "crouch", "parameters": {"after_ticks": 2000}}])
        self.switch("Faulty")
        self.run_for(1000)
        standing = self.value("true_base/position.z")
        self.assertGreater(self.value("imu/orientation.w"), 0.999)
        fault = self.await_status(active="crouch")["tick"]
        samples = []
        while not samples or samples[-1][0] < fault + 4000:
            self.run_for(50)
            reading = self.call("read", names=["true_base/position.z"])
            samples.append((reading["tick"], reading["state"]["true_base/position.z"]))
        fastest = max((a[1] - b[1]) / (b[0] - a[0]) * 1000 for a, b in zip(samples, samples[1:]))
        print(f"ANYmal B: {standing:.3f} m standing, {samples[-1][1]:.3f} m crouched, at most {fastest:.2f} m/s down")
        knees = [abs(self.value(f"{leg}_KFE/effort")) for leg in ("LF", "RF", "LH", "RH")]
        self.assertGreater(min(knees), 5, "its legs still carry it")
        self.assertTrue(0.45 < standing and 0.25 < samples[-1][1] < standing - 0.1 and fastest < 0.3)
        self.assertGreater(self.value("imu/orientation.w"), 0.999)
