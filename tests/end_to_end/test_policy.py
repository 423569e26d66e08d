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
class PolicyTest(DaemonTest):
    def config(self, network, robot=None, entry=None, is_bare=False, **parameters):
        (self.folder / "net.onnx").write_bytes(network)
        usual = {} if is_bare else {"joints": ["b", "a"], "default_positions": 0, "stiffness": 10, "damping": 1,
                                    "action": {"scale": 0.5}, "observations": ["joint_pos"]}
        parameters = {key: value for key, value in {"model": "net.onnx", **usual, **parameters}.items()
                      if value is not None}
        return {**({"robot": robot} if robot else {}), "shutdown_timeout_s": 0,
                "controllers": [{"name": "policy", "plugin": "Policy", "parameters": parameters, **(entry or {})}]}

    def mock(self, commands=("effort",), names="ab", **positions):
        joints = "".join(f'<link name="{name}_link"/><joint name="{name}" type="revolute"><parent link="base"/><child '
                         f'link="{name}_link"/><limit lower="-1" upper="1" velocity="50" effort="90"/></joint>'
                         for name in names)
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

    def first_answer(self):
        """A switch can return before the policy's first step has published its values."""
        return wait_for(lambda: answer if (answer := self.call("read"))["value"].get("action/output.0") else None)

    def commands(self):
        return {name: value and round(value, 5) for name, value in self.call("read")["command"].items()}

    def assert_check_says(self, config, words, code=1):
        result = self.check(config)
        self.assertEqual((result.returncode, words in result.stderr), (code, True), f"{words}\n{result.stderr}")


class Policies(PolicyTest):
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
            values = self.first_answer()["value"]
            self.assertAlmostEqual(abs(values["action/output.0"]), 0.01 * (1 + values["policy/ticks"] // 20), 4)
        self.assertLess(values["action/output.0"], 0)

    def test_it_starts_afresh_without_a_stop_and_at_a_lower_rate(self):
        for entry in ({}, {"rate_divisor": 4}, {"rate_divisor": 20, "async": True, "max_age_ms": 60_000}):
            config = self.config(counter(2), self.mock(("position",)), entry)
            config["controllers"].append({"name": "hold", "plugin": "Hold"})
            self.run_policy(config, 25)
            self.switch("hold")
            wait_for(lambda: not self.call("read")["value"].get("action/output.0"))
            before = self.call("read")["tick"]
            self.switch("policy")

            def is_afresh():  # Until its first result, an async controller shows the values of its last run.
                answer = self.first_answer()
                ticks = answer["value"]["policy/ticks"] * entry.get("rate_divisor", 1)
                return ticks <= answer["tick"] - before and math.isclose(
                    answer["value"]["action/output.0"], 0.01 * (1 + ticks // 20), rel_tol=1e-3)
            wait_for(is_afresh)

    def test_memory_that_is_passed_along_moves_one_place_in_each_evaluation(self):
        network = model(*(port(name, 2, True) for name in ("obs_in", "new_in", "old_in")),
                        *(port(name, 2, False) for name in ("new_out", "old_out", "y")),
                        node("Add", ["new_in", "obs_in"], "new_out"), node("Identity", ["new_in"], "old_out"),
                        node("Identity", ["old_in"], "y"))
        config = self.config(network, self.mock(), observations=[{"constant": [1, 1]}])
        self.assertEqual([output[0] for output in self.first_evaluations(config, "action/output")], [0, 0, 1, 2])

    def test_a_pattern_wins_over_a_star_in_any_order(self):
        for stiffness in ({"*": 1, "[a]": 2}, {"[a]": 2, "*": 1}):
            self.assert_check_says(self.config(affine(2, [0, 0]), self.mock(), stiffness=stiffness),
                                   "actions[1] sets the position of a, as an effort command with stiffness 2 ", 0)

    def test_a_target_past_the_range_becomes_a_feed_forward_effort(self):
        self.first_evaluations(self.config(affine(2, [0, 3]), self.mock(("position", "effort", "kp", "kd")), blend_s=0))
        first = next(row for row in self.exported(self.await_recording()) if row["controller"] == "policy")
        self.assertEqual(float(first["command/a/effort"]), 10 * (1.5 - 1))
        self.assertEqual((self.commands()["a/position"], self.commands()["a/effort"]), (1, 0))  # At the end, it is cut.

    def test_an_encoder_and_a_second_input(self):
        (self.folder / "encoder.onnx").write_bytes(affine(6, [1, 2], 1))
        network = model(port("obs", 2, True), port("latent", 2, True), port("y", 2, False),
                        node("Sub", ["latent", "obs"], "y"))
        encoder = {"model": "encoder.onnx", "observations": ["joint_pos"],
                   "history": {"length": 3, "layout": "by_term"}}
        config = self.config(network, self.mock(a=0.5), inputs={"latent": {"observations": [encoder]}})
        self.assertEqual(self.first_evaluations(config, "action/output")[0], [2.5, 3])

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
                            ({"stiffness": {"[ab]": 1, "?": 2}}, "an earlier pattern gives 'b' another number"),
                            ({"max_tlit": 1}, "did you mean 'max_tilt'"),
                            ({"observations": [{"term": "joint_pos", "scael": 2}]}, "did you mean 'scale'"),
                            ({"observations": [{"term": "actions", "joints": ["a"]}]}, "joints: unknown key"),
                            ({"observations": [{"term": "gait_phse", "period": 1}]}, "did you mean 'gait_phase'"),
                            ({"observations": None, "inputs": {"obs": {"observations": ["joint_pos"], "clip": 1}}},
                             "clip: unknown key"),
                            ({"observations": None, "inputs": {"obs": {"observations": ["joint_pos"]}},
                              "clip_observations": 1}, "under the input that they are for"),
                            ({"action": {"scale": 1, "joints": ["a"], "velocity_joints": ["b"]}},
                             "'b' is not one of the action's joints"),
                            ({"rate_hz": 300}, "must be a multiple"),
                            ({"model": "robot.urdf"}, "is not an ONNX file")):
            self.assert_check_says(self.config(affine(2, [0, 0]), self.mock(), **more), words)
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


class TrainingStacks(PolicyTest):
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

    def test_the_scales_clips_and_history_in_metadata(self):
        metadata = {"joint_names": "b, a ", "joint_stiffness": "10", "joint_damping": "1", "action_scale": "1",
                    "default_joint_pos": "0.100,-0.200", "observation_names": "joint_pos,actions",
                    "observation_terms_scale": "2.000;3.000,1.000", "observation_terms_clip": "-inf;inf,-0.5;0.5",
                    "observation_terms_history_length": "0.000,2.000"}

        def config(changes, **parameters):
            return self.config(affine(6, [1, 1], **{**metadata, **changes}), self.mock(), is_bare=True, **parameters)
        self.assertEqual(self.first_evaluations(config({}))[1], [-0.2, 0.6, 0, 0, 0.5, 0.5])
        self.assert_check_says(config({"action_scale": "0.25;0.5"}), "'0.25;0.5' in place of a number")
        self.assert_check_says(config({"observation_delays": "1,1"}), "'observation_delays' has no effect", 0)
        self.assert_check_says(self.config(affine(2, [1, 1], **{**metadata, "joint_names": "a,b,passive"}),
                                           self.mock(), use_metadata=False), "obs[0-1] is joint_pos", 0)

    def exported_config(self, old="", new="", inputs=11, motors=("left", None, "wheel", "right"), **parameters):
        text = (SOURCE / "tests/policy/deploy.yaml").read_text()
        self.assertIn(old, text)
        (self.folder / "deploy.yaml").write_text(text.replace(old, new, 1))
        return self.config(affine(inputs, [1, 1, 1]), self.mock(names=("left", "right", "wheel")), is_bare=True,
                           deploy="deploy.yaml", motors=motors, **parameters)

    def test_a_deploy_file_with_a_gap_a_wheel_slices_and_open_clips(self):
        self.run_policy(self.exported_config())
        self.assertEqual(self.commands(), {"right/effort": 9, "left/effort": 3, "wheel/effort": 10})
        self.assertNotIn("has no effect", self.log())
        self.assertIn("obs[3-4] is joint_pos_rel", self.log())
        self.assertIn("obs[5-7] is joint_vel_rel", self.log())

    def test_a_parameter_changes_only_its_own_part_of_a_deploy_file(self):
        config = self.exported_config(inputs=22, action={"scale": {"wheel": 2}}, default_positions={"left": 0.1},
                                      clip_observations=0.05, history={"length": 2, "layout": "by_term"})
        self.run_policy(config)
        self.assertEqual(self.commands(), {"right/effort": 9, "left/effort": 6, "wheel/effort": 4})
        self.assertAlmostEqual(self.value("observation/obs.21", "value"), 0.05)

    def test_what_is_refused_or_reported_in_a_deploy_file(self):
        action = "JointPositionAction:\n    clip:\n    - [-.inf, 0.3]\n    - [-.inf, .inf]"
        for old, new, words, code in (("scale: [0.05", "scael: [0.05", "did you mean 'scale'", 1),
                                      ("    clip: null", "    clipp: null", "did you mean 'clip'", 1),
                                      ("lin_vel_x", "lin_vl_x", "did you mean 'lin_vel_x'", 1),
                                      ("joint_ids: [2]", "joint_ids: 2", "expected a list", 1),
                                      ("[3, 0,", "[3, 1,", "the motor 1, counted from 0, which has no name", 1),
                                      ("[3, 0,", "[3, 3,", "the motor 3 is listed twice", 1),
                                      ("    offset: [0.1, -0.2]\n", "", "add use_default_offset", 1),
                                      ("offset: [0.1, -0.2]", "use_default_offset: true", "actions[0] sets", 0),
                                      (action, "JointPositionAction:\n    clip: [-9, 9]", "actions[0] sets", 0),
                                      ("params: {}", "delay: 2", "'delay' of last_action in the deploy file has no", 0),
                                      ("joint_pos_rel", "joint_pos", "is taken as relative to the default", 0)):
            self.assert_check_says(self.exported_config(old, new), words, code)
        self.assert_check_says(self.exported_config(motors=["left", "wheel", "right"]), "write null for a number")

    def humanoid(self, positions):
        """Its base is pitched by 0.2 rad and turns."""
        names = [f"j{motor}" for motor in range(len(positions))]
        robot = self.mock(("position", "velocity", "effort", "kp", "kd"), names, **dict(zip(names, positions)))
        imu = {"orientation.w": math.cos(0.1), "orientation.x": 0, "orientation.y": math.sin(0.1), "orientation.z": 0,
               "angular_velocity.x": 1, "angular_velocity.y": 2, "angular_velocity.z": 3}
        sensor = "".join(f'<state_interface name="{name}"><param name="initial_value">{value}</param></state_interface>'
                         for name, value in imu.items())
        commands = "".join(f'<command_interface name="{name}"/>'
                           for name in robot["parameters"].pop("command_interfaces"))
        joints = "".join(f'<joint name="{name}">{commands}<state_interface name="position"/>'
                         '<state_interface name="velocity"/></joint>' for name in names)
        file = self.folder / "robot.urdf"
        file.write_text(file.read_text().replace(
            "</robot>", '<ros2_control name="body" type="system"><hardware><plugin>Real</plugin></hardware>'
                        f'{joints}<sensor name="imu">{sensor}</sensor></ros2_control></robot>'))
        return robot, names

    def test_an_isolated_humanoid_with_history_is_recorded_and_replayed(self):
        order = [7 * i % 29 for i in range(29)]
        defaults = [i / 100 for i in range(29)]
        robot, motors = self.humanoid([-motor / 200 for motor in range(29)])
        scales = {"base_ang_vel": [0.2] * 3, "projected_gravity": [1] * 3, "velocity_commands": [1] * 3,
                  "joint_pos_rel": [1] * 29, "joint_vel_rel": [0.05] * 29, "last_action": [1] * 29}
        (self.folder / "deploy.yaml").write_text(json.dumps({
            "joint_ids_map": order, "step_dt": 0.02, "default_joint_pos": defaults,
            "stiffness": [40 + motor for motor in range(29)], "damping": [1] * 29,
            "actions": {"JointPositionAction": {"scale": [0.25] * 29, "offset": defaults, "joint_ids": None}},
            "observations": {name: {"params": {}, "clip": None, "scale": scale, "history_length": 5}
                             for name, scale in scales.items()}}))
        config = self.config(affine(480, defaults, 0.001), robot, {"isolate": not SANITIZER}, is_bare=True,
                             deploy="deploy.yaml", motors=motors)
        self.assert_check_says(config, "obs[161-189] is joint_pos_rel; the oldest of its 5 samples is at 45-73", 0)
        relative = [-motor / 200 - default for motor, default in zip(order, defaults)]
        terms = [[0.2, 0.4, 0.6], [math.sin(0.2), 0, -math.cos(0.2)], [0] * 3, relative, [0] * 29, [0] * 29]
        seen = self.first_evaluations(config)
        self.assertEqual(seen[0], [round(value, 5) for term in terms for value in 5 * term])
        self.assertEqual(seen[3][45:74], seen[0][45:74])
        self.assertEqual([self.commands()[f"{name}/kp"] for name in motors], list(range(40, 69)))
        result = json.loads(self.must_run(ROCOMACTL, "--json", "replay", self.await_recording(), "--tolerance", "0"))
        self.assertEqual([run["difference"] for run in result["runs"]], [None])
