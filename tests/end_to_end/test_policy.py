"""The Policy plugin in the real daemon, on small networks whose outputs are known. tests/policy tests the operators."""

import json
import math
import sys
import unittest

from harness import BUILD, HAS_MUJOCO, ROCOMACTL, SANITIZER, SOURCE, TEST_PLUGINS, DaemonTest, recorded, wait_for

EXAMPLES = SOURCE / "config/policy"
sys.path.append(str(EXAMPLES))
from train_pendulum import constant, field, model, node, port  # noqa: E402

HAS_POLICY = (BUILD / "lib/rocoma/plugins/librocoma_policy.so").exists()
QUADRUPED = {"urdf": str(SOURCE / "config/robots/quadruped.urdf"), "simulate": "mujoco",
             "parameters": {"floating_base": True}}
LEGS = ["front_left_hip", "front_left_knee"]


def affine(inputs, biases, weight=0.0, **metadata):
    """Each output is its bias, plus `weight` times the sum of the inputs."""
    size = len(biases)
    return model(port("obs", inputs, True), port("actions", size, False), constant("b", [size], biases),
                 constant("w", [inputs, size], [weight] * (inputs * size)), node("Gemm", ["obs", "w", "b"], "actions")
                 ) + b"".join(field(14, field(1, key) + field(2, value)) for key, value in metadata.items())


def counter(inputs, names=("h_in", "h_out")):
    """Its two outputs count its evaluations, in hundredths."""
    return model(port("obs", inputs, True), port(names[0], 2, True), port(names[1], 2, False), port("y", 2, False),
                 constant("step", [2], [0.01, 0.01]), node("Add", [names[0], "step"], names[1]),
                 node("Identity", [names[1]], "y"))


@unittest.skipUnless(HAS_POLICY, "built without ONNX")
class Policies(DaemonTest):
    def config(self, network, robot=None, entry=None, is_bare=False, **parameters):
        (self.folder / "net.onnx").write_bytes(network)
        usual = {} if is_bare else {"joints": ["b", "a"], "default_positions": 0, "stiffness": 10, "damping": 1,
                                    "action": {"scale": 0.5}, "observations": ["joint_pos"]}
        parameters = {key: value for key, value in {"model": "net.onnx", **usual, **parameters}.items()
                      if value is not None}
        return {**({"robot": robot} if robot else {}), "shutdown_timeout_s": 0,
                "controllers": [{"name": "policy", "plugin": "Policy", "parameters": parameters, **(entry or {})}]}

    def mock(self, commands=("effort",), **positions):
        joints = "".join(f'<link name="{name}_link"/><joint name="{name}" type="revolute"><parent link="base"/><child '
                         f'link="{name}_link"/><limit lower="-1" upper="1" velocity="50" effort="90"/></joint>'
                         for name in "ab")
        (self.folder / "robot.urdf").write_text(f'<robot name="r"><link name="base"/>{joints}</robot>')
        return {"urdf": "robot.urdf", "simulate": "mock",
                "parameters": {"command_interfaces": commands, "initial_positions": positions}}

    def run_policy(self, config, ticks=300):
        self.start(config)
        self.switch("policy")
        wait_for(lambda: (self.value("policy/ticks", "value") or 0) > ticks)

    def first_evaluations(self, config, name="observation/obs"):
        """The values under `name` after each of the first four evaluations of the last start."""
        self.run_policy(recorded(config, before_s=100), 80)
        rows = [row for row in self.exported(self.call("record")["files"][0]) if row["value/policy/policy/ticks"]]
        columns = [key for key in rows[0] if key.startswith(f"value/policy/{name}.")]
        return [[round(float(rows[tick][key]), 5) for key in columns] for tick in (0, 20, 40, 60)]

    def commands(self):
        return {name: value and round(value, 5) for name, value in self.call("read")["command"].items()}

    def test_targets_reach_each_kind_of_joint_by_name(self):
        network = affine(2, [0.4, 3])
        more = {"default_positions": {"*": 0.1, "b": 0}, "stiffness": [10, 20]}
        self.run_policy(self.config(network, self.mock(a=0.3), **more))
        self.assertEqual(self.commands(), {"b/effort": 10 * 0.2, "a/effort": 20 * (1.6 - 0.3)})
        self.run_policy(self.config(network, self.mock(("position", "velocity", "effort", "kp", "kd")), **more))
        self.assertEqual([self.commands()[f"a/{name}"] for name in ("position", "velocity", "kp", "kd")], [1, 0, 20, 1])
        self.run_policy(self.config(network, self.mock(("position", "velocity")), stiffness=None, damping=None,
                                    action={"scale": [0.5, 0.001], "clip": 2, "velocity_joints": ["a"]}))
        self.assertEqual((self.commands()["b/position"], self.commands()["a/velocity"]), (0.2, 0.002))

    def test_it_blends_in(self):
        config = self.config(affine(2, [1, 1]), self.mock(("position",), a=0.25))
        targets = self.first_evaluations(config, "action/output")
        self.assertEqual(targets[0], [1, 1])
        rows = [row for row in self.exported(self.await_recording()) if row["controller"] == "policy"]
        self.assertEqual([round(float(rows[tick]["command/a/position"]), 5) for tick in (0, 40, 80)], [0.25, 0.3, 0.35])

    def test_the_layouts_of_history(self):
        terms = [{"term": "last_action", "scale": [100, 0]}, {"constant": 7}]
        expected = {"by_term": [1, 0, 2, 0, 7, 7], "oldest_frame_first": [1, 0, 7, 2, 0, 7],
                    "newest_frame_first": [2, 0, 7, 1, 0, 7]}
        for layout, third in expected.items():
            start = "zeros" if layout == "newest_frame_first" else "first_sample"
            seen = self.first_evaluations(self.config(counter(6), self.mock(), observations=terms,
                                                      history={"length": 2, "layout": layout, "start": start}))
            self.assertEqual((seen[2], seen[0].count(7)), (third, 1 if start == "zeros" else 2))

    def test_terms(self):
        terms = [{"term": "joint_pos", "clip": 0.1, "scale": 2},
                 {"state": "a/position", "clip": 0.5, "scale": 2, "scale_first": True},
                 {"reference": ["x", "y"], "default": [3, 30]},
                 {"term": "gait_phase", "period": 0.08, "offsets": [0, 0.5], "order": "cos_sin"}]
        seen = self.first_evaluations(self.config(affine(9, [0, 0]), self.mock(a=0.3, b=0.05), observations=terms,
                                                  clip_observations=10))
        self.assertEqual(seen[:2], [[0.1, 0.2, 0.5, 3, 10, 1, -1, 0, 0], [0.1, 0.2, 0.5, 3, 10, 0, 0, 1, -1]])
        self.assertIn("policy: obs[5-8] is gait_phase", self.log())

    def test_it_starts_afresh_and_a_reload_takes_a_new_file(self):
        config = self.config(counter(2, ("state", "next")), self.mock(), {"isolate": not SANITIZER},
                             memory={"state": "next"})
        self.assertEqual(self.first_evaluations(config, "action/output"), [[n / 100] * 2 for n in (1, 2, 3, 4)])
        for network in (None, affine(2, [1, 1])[:-30], counter(2, ("state", "next")).replace(b"Add", b"Sub")):
            self.call("emergency_stop")
            self.await_listed("policy", "inactive")
            if network:
                (self.folder / "net.onnx").write_bytes(network)
                self.assertEqual(self.ctl("reload", "policy").returncode, 0 if b"Sub" in network else 1)
            self.call("clear")
            self.switch("policy")
            values = wait_for(lambda: self.call("read")["value"])
            self.assertAlmostEqual(abs(values["action/output.0"]), 0.01 * (1 + values["policy/ticks"] // 20), 4)
        self.assertLess(values["action/output.0"], 0)

    def test_an_encoder_and_a_second_input(self):
        (self.folder / "encoder.onnx").write_bytes(affine(6, [1, 2], 1))
        network = model(port("obs", 2, True), port("latent", 2, True), port("y", 2, False),
                        node("Sub", ["latent", "obs"], "y"))
        encoder = {"model": "encoder.onnx", "observations": ["joint_pos"],
                   "history": {"length": 3, "layout": "by_term"}}
        config = self.config(network, self.mock(a=0.5), inputs={"latent": {"observations": [encoder]}})
        self.assertEqual(self.first_evaluations(config, "action/output")[0], [2.5, 3])

    def test_a_deploy_file_of_unitree_rl_lab(self):
        (self.folder / "deploy.yaml").write_text("""
            joint_ids_map: [1, 0]
            step_dt: 0.02
            stiffness: [10.0, 20.0]
            damping: [1.0, 2.0]
            default_joint_pos: [0.1, -0.2]
            commands:
              base_velocity:
                ranges: {lin_vel_x: [-0.5, 1.0], lin_vel_y: [-0.3, 0.3], ang_vel_z: [-0.2, 0.2], heading: null}
            actions:
              JointPositionAction:
                {clip: [[-9, 0.3], [-9, 9]], joint_names: [.*], scale: [0.25, 0.5],
                 offset: [0.1, -0.2], joint_ids: null}
            observations:
              use_gym_history: true
              velocity_commands: {params: {command_name: base_velocity}, clip: null, scale: [1, 1, 2],
                                  history_length: 2}
              joint_pos_rel: {params: {}, clip: null, scale: null, history_length: 2}
              gait_phase: {params: {period: 0.08}, clip: null, scale: [1.0, 1.0], history_length: 2}
            """)
        self.run_policy(self.config(affine(14, [1, 1]), self.mock(), is_bare=True, deploy="deploy.yaml",
                                    motors=["a", "b"]))
        self.assertEqual(self.commands(), {"b/effort": 20 * 0.3, "a/effort": 10 * 0.3})
        self.assertIn("obs[10-11] is joint_pos_rel; the oldest of its 2 samples is at 3-4", self.log())
        self.stream_until({"base/angular": 5}, lambda: abs(self.value("observation/obs.9", "value") - 0.4) < 1e-6)

    def test_the_metadata_of_mjlab(self):
        metadata = {"joint_names": "b,a", "joint_stiffness": "10.000,20.000", "joint_damping": "1.000,1.000",
                    "default_joint_pos": "0.100,-0.200", "action_scale": "0.25", "command_names": "twist",
                    "observation_names": "joint_pos,joint_vel,actions,command"}
        self.run_policy(self.config(affine(9, [1, 1], **metadata), self.mock(), is_bare=True))
        self.assertEqual(self.commands(), {"b/effort": 3.5, "a/effort": 1})
        result = self.check(self.config(affine(9, [1, 1], **metadata), self.mock(), is_bare=True, joints=["a", "b"]))
        self.assertIn("another order", result.stderr)

    def test_what_a_check_refuses(self):
        for more, words in (({"observations": ["joint_pos", "joint_vel"]}, "terms have 4: joint_pos 2, joint_vel 2"),
                            ({"observations": ["base_lin_vel"]}, "base_lin_vel needs the state 'odometer/velocity.x'"),
                            ({"observations": ["height_scan"]}, "no source for the term 'height_scan'"),
                            ({"history": {"length": 2}}, "'layout' is missing"),
                            ({"joints": ["a", "a"]}, "'a' is listed twice"),
                            ({"joints": ["a", "c"]}, "'c'"),
                            ({"action": {"scale": 1, "joints": ["a"]}},
                             "its output has 2 values, and the action has 1"),
                            ({"default_positions": {"a": 0}}, "default position of 'b'"),
                            ({"stiffness": None}, "stiffness and the damping that 'b' had"),
                            ({"rate_hz": 300}, "must be a multiple"),
                            ({"model": "robot.urdf"}, "is not an ONNX file")):
            result = self.check(self.config(affine(2, [0, 0]), self.mock(), **more))
            self.assertEqual((result.returncode, words in result.stderr), (1, True), result.stderr)
        self.assertIn("nothing fills its input 'state'",
                      self.check(self.config(counter(2, ("state", "next")), self.mock())).stderr)

    def test_a_switch_far_from_the_default_pose_is_refused_and_stops_nothing(self):
        for entry in ({}, {"isolate": not SANITIZER}):
            self.start(self.config(affine(2, [0, 0]), self.mock(a=0.9), entry))
            wait_for(lambda: self.value("a/position"))
            self.assertIn("a/position is 0.9, and must be from -0.6 to 0.6",
                          self.assert_refused("guarded", "switch", name="policy"))
            self.assertFalse(self.call("status")["latched"])

    def test_an_output_that_is_not_finite_is_a_fault_even_under_a_clip(self):
        for bad in (math.nan, math.inf):
            self.start(self.config(affine(2, [0, bad]), self.mock(), action={"scale": 1, "clip": 1}))
            self.ctl("switch", "policy")
            self.assert_cause(self.await_status(latched=True), "fatal_error", "policy", "a has an output of the")

    @unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
    def test_a_tilt_is_a_fault_and_the_base_velocity_is_in_its_own_frame(self):
        robot = {**QUADRUPED, "parameters": {"floating_base": True, "floor": False, "push": "front_left_shank"}}
        config = self.config(affine(6, [0, 0]), robot, joints=LEGS, max_tilt=0.5, max_start_distance=9,
                             observations=["base_lin_vel", "projected_gravity"])
        config["controllers"] = [{"name": "both", "parallel": ["policy", "push"]}, *config["controllers"],
                                 {"name": "push", "plugin": "ForwardCommand",
                                  "parameters": {"interfaces": ["push/force.z"]}}]
        self.start(config)
        self.switch("both")
        self.run_for(500)
        wait_for(lambda: self.ctl("stream", "push/force.z=2", "--for", "0.2") and self.call("status")["latched"])
        self.assert_cause(self.call("status"), "fatal_error", "both", "the base is tilted by 0.50 rad")
        state = self.call("read")["state"]
        w, x, y, z = (state[f"imu/orientation.{axis}"] for axis in "wxyz")
        down = (2 * (w * y - x * z), -2 * (w * x + y * z), 2 * (x * x + y * y) - 1)
        velocity = [state[f"odometer/velocity.{axis}"] for axis in "xyz"]
        self.assertLess(math.dist(down, [part / math.hypot(*velocity) for part in velocity]), 0.2)  # It falls.

    def test_a_stale_sensor_is_a_fault(self):
        config = self.config(affine(2, [0]), {"components": [{"plugin": "StaleJoint"}]}, joints=["a"],
                             observations=["joint_pos", "joint_vel"])
        self.start(config)
        self.switch("policy")
        self.assert_cause(self.await_status(latched=True), "fatal_error", "policy", "a/position is stale")

    def test_a_replay_reproduces_a_run_that_began_before_the_recording(self):
        network = model(port("obs", 12, True), port("h_in", 2, True), port("h_out", 2, False), port("y", 2, False),
                        constant("w", [12, 2], [math.sin(i) for i in range(24)]),
                        node("Gemm", ["obs", "w", "h_in"], "sum"), node("Tanh", ["sum"], "h_out"),
                        node("Neg", ["h_out"], "y"))
        self.run_policy(recorded(self.config(
            network, self.mock(("position",)), {"isolate": not SANITIZER}, history={"length": 2, "layout": "by_term"},
            observations=["joint_pos", "actions", {"term": "gait_phase", "period": 0.7}]), before_s=0.31), 900)
        result = json.loads(self.must_run(ROCOMACTL, "--json", "replay", *self.call("record")["files"],
                                          "--tolerance", "0"))
        self.assertEqual([(run["from_start"], run["difference"]) for run in result["runs"]], [(False, None)])

    @unittest.skipIf(SANITIZER, "it preloads an allocator")
    def test_it_does_not_allocate(self):
        self.environment["LD_PRELOAD"] = str(TEST_PLUGINS / "liballocation_counter.so")
        self.run_policy(self.config(counter(200), max_start_distance=1, history={"length": 100, "layout": "by_term"}))
        counts = {row.allocator_calls for row in self.tape.rows()}
        self.assertEqual(len(counts), 1)
        self.assertGreaterEqual(min(counts), 0, "the counter was not loaded")

    @unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
    def test_the_pendulum_swings_up_and_sinks_at_a_stop(self):
        text = (EXAMPLES / "pendulum.yaml").read_text().replace(": pendulum.", f": {EXAMPLES}/pendulum.")
        self.start(text + "watchdog_ms: 60000\n")
        self.switch("swing_up")
        self.run_for(3000)
        for _ in range(5):
            self.assertLess(math.cos(self.value("pivot/position")), -0.99)
            self.run_for(100)
        self.call("emergency_stop")
        speeds = []
        wait_for(lambda: speeds.append(abs(self.value("pivot/velocity"))) or self.call("status")["at_rest"]
                 and math.cos(self.value("pivot/position")) > 0.9)
        self.assertLess(max(speeds), 8)  # A free fall would reach 11 rad/s.
