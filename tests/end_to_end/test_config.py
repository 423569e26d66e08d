"""Configuration files: bad ones, oddly saved ones, and rocoma's."""

import codecs
import unittest

from harness import HAS_MUJOCO, ROCOMAD, SOURCE, TEST_PLUGINS, DaemonTest

MINIMAL = "robot: {plugin: SimArm}\nfailproof: {plugin: Freeze}\n"
TIDY = MINIMAL + """rate_hz: 500
emergency_controllers:
  - {name: brake, plugin: Brake}
controllers:
  - name: wellé
    plugin: Sine
    emergency: brake
  - name: still
    plugin: Hold
    emergency: brake
"""
WITH_ANCHORS = """%YAML 1.2
---
defaults: &guarded {emergency: &b brake}  # a comment
x-unused: 1
""" + MINIMAL + """rate_hz: 5e2
emergency_controllers: [{name: *b, plugin: Brake}]
controllers:
  - &first {<<: *guarded, name: "wellé", plugin: Sine}
  - {<<: *first, name: still, plugin: Hold}
"""
LEGACY_PLUGINS = ("--plugin-path", TEST_PLUGINS / "legacy_walker", "--plugin-path", TEST_PLUGINS / "legacy_others")
ROCOMAS = """robot: {plugin: Quadruped}
watchdog_ms: 60000
shutdown_timeout_s: 0
controller_manager:
  failproof_controller: "Limp"
  shared_modules:
    - shared_module:
        plugin_name: "GaitClock"
        name: "gait"
        is_ros: false
        parameter_package: ""
        parameter_path: ""
  controller_pairs:
    - controller_pair:
        controller:
          plugin_name: "Walker"
          name: "walk"
          is_ros: false
          parameter_package: "walker_params"
          parameter_path: "param/walk.xml"
          shared_modules: ["gait"]
        emergency_controller: {plugin_name: "StandFast", name: "stand"}
    - controller_pair:
        controller: {plugin_name: "Stand", name: "stand", parameter_package: "nowhere"}
        emergency_controller: {plugin_name: "StandFast", name: "stand"}
    - controller_pair:
        controller: {plugin_name: "Both", name: "both"}
        emergency_controller: {plugin_name: "", name: ""}
"""


class Config(DaemonTest):
    def test_mistakes_get_file_line_key_and_a_suggestion(self):
        sine = "controllers:\n  - name: wave\n    plugin: Sine\n"
        for text, *expected in (
                ("rate_hz: 0", ":3: rate_hz: must be from 1 to 100000"),
                ("rate_hz: -1", ":3: rate_hz: must be from"),
                ("rate_hz: .nan", ":3: rate_hz: expected a finite number"),
                ("rate_hs: 100", ":3: rate_hs: unknown key; did you mean 'rate_hz'?"),
                ("latch: true\nlatch: false", ":4: the key 'latch' is given twice, first on line 3"),
                ("realtime:\n  priority: 200", ":4: realtime.priority: must be from 0 to 99"),
                ("controllers: {name: wave}", ":3: controllers: expected a list"),
                ("controllers:\n  - Sine", ":4: controllers[0]: expected a map"),
                ("controllers:\n  - name: wave", ":4: controllers[0]: the key 'plugin' is missing"),
                (sine + "    emergancy: brake", ":6: controllers[0].emergancy: unknown key; did you mean 'emergency'?"),
                (sine + "    emergency: brake", ":6: controllers[0].emergency: 'brake' is not in"),
                (sine + "    shared_modules: [gait]", ":6: controllers[0].shared_modules[0]: 'gait' is not in"),
                (sine + "    policy: strikt", ":6: controllers[0].policy:", "did you mean 'strict'?"),
                (sine + "    parameters: {amplitude: big}", ":6: controllers[0].parameters.amplitude: expected a"),
                (sine + "    parameters: {joints: [elbw]}", ":5: controllers[0].plugin:", "'elbow/position'?"),
                (sine + "  - {name: wave, plugin: Hold}", ":6: controllers[1].name:", "entry on line 4"),
                (sine + "start: wav", ":6: start:", "did you mean 'wave'?"),
                (sine.replace("Sine", "Sinus"), ":5: controllers[0].plugin:", "did you mean 'Sine'?"),
                (sine.replace("Sine", "Freeze"), ":5: controllers[0].plugin:", "as a failproof controller"),
                (sine.replace("Sine", "Walker"), ":5: controllers[0].plugin:", "legacy::RobotState", "NamedState"),
                ("controller_manager: {failproof_controller: Freeze}", ":2: failproof:", "keep one of the two"),
                ("a: [", "not valid YAML")):
            with self.subTest(text):
                result = self.check(MINIMAL + text, *LEGACY_PLUGINS)
                self.assertEqual(result.returncode, 1)
                self.assertIn("config.yaml:", result.stderr)
                for words in expected:
                    self.assertIn(words, result.stderr)

    def test_files_that_are_no_configuration(self):
        for config, words in (("", "'robot' is missing"), ("just text", "expected a map"),
                              (self.folder / "missing.yaml", "No such file"), (self.folder, "Is a directory"),
                              (b"#" * (2 ** 20 + 1), "larger than the limit"), (b"\x7fELF\x02\x01\x00", "not a text")):
            result = self.check(config)
            self.assertEqual(result.returncode, 1)
            self.assertIn(words, result.stderr)

    def test_a_parameter_that_is_never_read_is_a_warning(self):
        result = self.check(MINIMAL.replace("SimArm", "SimArm, parameters: {gravty: 1}") +
                            "controllers:\n  - plugin: Sine\n    parameters:\n      amplitud: 1")
        self.assertEqual(result.returncode, 0)
        self.assertIn("config.yaml:6: controllers[0].parameters.amplitud: Sine never read this parameter; "
                      "did you mean 'amplitude'?", result.stderr)
        self.assertIn("config.yaml:1: robot.parameters.gravty:", result.stderr)

    @unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
    def test_a_link_that_the_model_lacks_is_blamed_on_the_key_that_names_it(self):
        for key in ("push", "imu"):
            result = self.check({"robot": {"urdf": str(SOURCE / "config/robots/arm.urdf"), "simulate": "mujoco",
                                           "parameters": {key: "forarm"}}})
            self.assertEqual(result.returncode, 1)
            self.assertIn(f"robot.parameters.{key}: the model has no link 'forarm'; did you mean 'forearm'?",
                          result.stderr)

    def test_check_opens_neither_the_robot_nor_the_socket(self):
        self.start({})
        self.assertEqual(self.check({}).returncode, 0)
        self.assertEqual(self.tape["creates"], 1)

    def test_every_shipped_configuration_is_valid_without_a_warning(self):
        files = sorted((SOURCE / "config").glob("*.yaml"))
        self.assertTrue(files)
        for file in (file for file in files if HAS_MUJOCO or "simulate: mujoco" not in file.read_text()):
            result = self.run_program(ROCOMAD, "--check", "--config", file)
            self.assertEqual((result.returncode, result.stderr), (0, ""), file)

    def test_files_as_people_save_them_load_the_same(self):
        def load(config):
            self.start(config)
            return self.call("list"), self.call("status")["timing"]["period_us"]

        expected = load(TIDY)
        self.assertEqual(expected[1], 2000)
        windows = TIDY.replace("\n", "\r\n")
        for name, config in {"bom": codecs.BOM_UTF8 + windows.encode(), "utf-16": windows.encode("utf-16"),
                             "utf-16 without a mark": TIDY.encode("utf-16-be"), "utf-32": TIDY.encode("utf-32"),
                             "cr": TIDY.replace("\n", "\r"), "spaces": TIDY.replace("\n", " \t\n").rstrip(),
                             "anchors": WITH_ANCHORS}.items():
            with self.subTest(name):
                self.assertEqual(load(config), expected)

    def test_relative_paths_start_at_the_file(self):
        for name in ("legacy_walker", "legacy_others"):
            (self.folder / name).symlink_to(TEST_PLUGINS / name)
        result = self.check("plugin_paths: [legacy_walker, legacy_others]\nrobot: {plugin: Quadruped}\n"
                            "failproof: {plugin: Limp}\nshared_modules: [{name: gait, plugin: GaitClock}]\n"
                            "controllers: [{plugin: Walker, parameter_path: walk.yaml, shared_modules: [gait]}]")
        self.assertIn(f"parameters in '{self.folder.resolve()}/walk.yaml'", result.stderr)
        self.assertIn("Walker has the module gait at phase 7", result.stderr)


class ComingFromRocoma(DaemonTest):
    def test_its_yaml_and_controllers_run_unchanged(self):
        package = self.folder / "workspace" / "src" / "walker_params"
        package.mkdir(parents=True)
        self.environment["ROS_PACKAGE_PATH"] = f"{self.folder}/none:{self.folder}/workspace"
        self.start(ROCOMAS, *LEGACY_PLUGINS)
        self.assertEqual([(entry["name"], entry["kind"], entry["emergency"]) for entry in self.call("list")],
                         [("Limp", "failproof", None), ("stand", "emergency", None), ("walk", "controller", "stand"),
                          ("stand", "controller", "stand"), ("both", "controller", None)])
        self.await_log(f"walk: dt 0.001, real 1, parameters in '{package}/param/walk.xml'")
        self.await_log("walk has the module gait at phase 7")
        self.await_log("no folder 'nowhere'")

        self.switch("walk")
        self.await_log("the force is now 100")  # Its worker has run, and its 500 has been limited.
        self.switch("stand")
        self.await_log("stand takes over after 12 steps")
        self.switch("both")
        self.await_log("the force is now 30")
        self.switch("walk")
        self.assertEqual(self.call("emergency_stop")["active"], "stand")

    def test_a_package_beside_the_file_is_found_and_ros_is_refused(self):
        (self.folder / "walker_params").mkdir()
        self.assertIn(f"{self.folder.resolve()}/walker_params/param", self.check(ROCOMAS, *LEGACY_PLUGINS).stderr)
        result = self.check(ROCOMAS.replace("is_ros: false", "is_ros: true"), *LEGACY_PLUGINS)
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stderr, r"config.yaml:10: .*is_ros: .*no ROS here")
