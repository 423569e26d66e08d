"""rocomactl rehearse, on sliding masses whose stops can be worked out by hand."""

import html.parser
import json
import math
import shutil
import unittest

from harness import BUILD, HAS_MUJOCO, ROCOMACTL, SANITIZER, SOURCE, DaemonTest

REST_SPEED = 0.05
JOG = {"name": "jog", "plugin": "ForwardCommand", "parameters": {"command": "velocity"}}
MOVE = {"name": "move", "plugin": "JointTrajectory"}
BRAKE = {"name": "safe", "plugin": "Brake", "parameters": {"deceleration": 2}}
LIMP = {"name": "safe", "plugin": "Faulty", "parameters": {"fault": "none", "effort": 0}}


def slides(axes, more=""):
    """A chain with 1 kg on each slide. `axes` has the viscous friction of `x`, `y` or `z`."""
    text, parent = '<robot name="gantry"><link name="floor"/>', "floor"
    for axis, friction in axes.items():
        direction = " ".join("1" if axis == other else "0" for other in "xyz")
        text += (f'<link name="on_{axis}"><inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" '
                 f'iyz="0"/></inertial></link><joint name="{axis}" type="prismatic"><parent link="{parent}"/>'
                 f'<child link="on_{axis}"/><axis xyz="{direction}"/><dynamics damping="{friction}"/>'
                 '<limit lower="-1" upper="20" effort="200" velocity="5"/></joint>')
        parent = f"on_{axis}"
    return text + more + "</robot>"


def faulty(name, fault, entry=None, **parameters):
    return {"name": name, "plugin": "Faulty", "parameters": {"fault": fault, **parameters}, **(entry or {})}


class RehearsalTest(DaemonTest):
    def configure(self, *controllers, axes=None, emergency=BRAKE, robot=None, tags="", **more):
        (self.folder / "robot.urdf").write_text(slides(axes or {"x": 0}, tags))
        self.config = self.write_config({
            "robot": {"urdf": "robot.urdf", **(robot or {})}, "rate_hz": 500, "emergency_controllers": [emergency],
            "controllers": [{"emergency": emergency["name"], **entry} for entry in controllers], **more})

    def rehearse(self, code, *arguments):
        result = self.ctl("--json", "rehearse", self.config, *arguments)
        self.assertEqual(result.returncode, code, result.stdout + result.stderr)
        return json.loads(result.stdout)

    def first_stop(self, code, *arguments):
        """Of the first controller, by its emergency layer, with the figures of the joints."""
        stop = self.rehearse(code, *arguments)["controllers"][0]["stops"][0]
        return {**stop, **stop["parts"][0]}

    def assert_unusable(self, text, *arguments):
        self.assertIn(text, self.rehearse(2, *arguments)["error"]["message"])


@unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
class Figures(RehearsalTest):
    def steady_stop(self, code, stream, *arguments):
        """The last of the emergency layer, which comes at a steady speed."""
        stops = self.rehearse(code, "--stream", stream, *arguments)["controllers"][0]["stops"]
        stop = [stop for stop in stops if stop["layer"] == "emergency"][-1]
        return {**stop, **stop["parts"][0]}

    def test_a_braking_mass(self):
        self.configure(JOG)
        stop = self.steady_stop(0, "x/velocity=1")
        for key, expected in (("speed", 1), ("time", (1 - REST_SPEED) / 2), ("distance", 1 / (2 * 2)), ("off_path", 0),
                              ("sag", 0)):
            self.assertAlmostEqual(stop[key], expected, delta=0.02, msg=key)

    def test_masses_that_coast_leave_their_line(self):
        self.configure(JOG, axes={"x": 4, "y": 10}, emergency=LIMP)
        stop = self.steady_stop(1, "x/velocity=1,y/velocity=1")
        slow, quick = 2 / 4, 1 / 10  # Time constants: the mass over the friction.
        self.assertAlmostEqual(stop["time"], slow * math.log(1 / REST_SPEED), delta=0.02)
        self.assertAlmostEqual(stop["off_path"], (slow * (1 - REST_SPEED) - quick) / math.sqrt(2), delta=0.01)
        self.assertEqual(stop["exceeded"], ["off_path"])

    def test_a_dropped_load_is_seen_even_if_the_readings_come_too_late(self):
        self.configure(MOVE, axes={"z": 0}, emergency=LIMP)
        (self.folder / "late.yaml").write_text("{reading_delay_ms: 400, initial_positions: {z: 1}}")
        arguments = "--duration", "0.01", "--simulator", self.folder / "late.yaml"
        stop = self.first_stop(1, *arguments, "--max-time", "10", "--report", self.folder / "page.html")
        self.assertAlmostEqual(stop["sag"], 2, delta=0.1)  # Down to the end of its range.
        self.assertEqual(stop["exceeded"], ["sag"])
        self.assertAlmostEqual(stop["curves"]["sag"][round(0.3 / stop["curve_step"])], 9.81 / 2 * 0.3**2, delta=0.04)
        self.assertTrue(self.first_stop(0, *arguments, "--leaves-path", "safe", "--allow-still")["leaves_path"])

    def test_the_peak_effort_of_a_held_load_is_its_weight(self):
        self.configure({"name": "hold", "plugin": "Hold"}, axes={"z": 0})
        effort = self.first_stop(0, "--allow-still")["effort"]
        self.assertEqual(effort["joint"], "z")
        self.assertAlmostEqual(effort["value"], 9.81, delta=0.2)
        self.assertAlmostEqual(effort["percent"], 100 * 9.81 / 200, delta=0.1)

    def test_each_bound_can_fail_it(self):
        self.configure(JOG)
        for option, bound, key in (("--max-time", "0.3", "time"), ("--max-distance", "0.2", "distance"),
                                   ("--max-effort", "0.5", "effort"), ("--max-sag", "1e-9", "sag")):
            with self.subTest(option):
                self.assertEqual(self.steady_stop(1, "x/velocity=1", option, bound)["exceeded"], [key])

    def test_a_robot_that_never_rests_fails(self):
        self.configure(JOG, emergency=LIMP)
        stop = self.steady_stop(1, "x/velocity=1")
        self.assertEqual((stop["time"], stop["exceeded"]), (None, ["time"]))

    def test_every_layer_stops_at_each_moment_and_a_second_run_is_the_same(self):
        self.configure(MOVE, {**JOG, "async": True, "rate_divisor": 2}, {**MOVE, "name": "apart", "isolate": True},
                       robot={"simulate": "mujoco", "parameters": {"reading_noise": {"position": 1e-5}}})
        first, second = (self.rehearse(0, "--moments", "3")["controllers"] for _ in range(2))
        self.assertEqual(first, second)
        for controller in first:
            self.assertEqual([stop["layer"] for stop in controller["stops"]], 3 * ["emergency"] + 3 * ["failproof"])
            self.assertTrue(all(stop["parts"][0]["speed"] > 0.1 for stop in controller["stops"]))


@unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
class Inputs(RehearsalTest):
    def test_a_goal_runs_to_its_end(self):
        self.configure(MOVE)
        goal = self.folder / "goal.yaml"
        goal.write_text("points: [{time: 10, positions: [4]}]")
        stop = self.first_stop(0, "--goal", goal, "--moments", "1")
        self.assertAlmostEqual(stop["at"], 5, delta=0.1)
        goal.write_text("points: [{time: 10, positions: [400]}]")
        self.assert_unusable("'move' refuses the given goal: ", "--goal", goal)

    def test_what_has_not_moved_is_no_pass(self):
        self.configure({"name": "hold", "plugin": "Hold"}, MOVE)
        mixed = self.ctl("rehearse", self.config)
        self.assertEqual(mixed.returncode, 0)
        self.assertIn("PASSED: move. NOT TESTED IN MOTION: hold", mixed.stdout)
        alone = self.ctl("rehearse", self.config, "--controller", "hold")
        self.assertEqual(alone.returncode, 1)
        self.assertIn("NOTHING MOVED", alone.stdout)
        self.assertNotIn("PASSED", alone.stdout)

    def test_a_guarded_controller_is_reached_through_those_before_it(self):
        home = {"name": "home", "plugin": "Hold", "parameters": {"positions": {"x": 2}}}
        guards = {"from": ["home"], "to_start": {"x/position": {"min": 1.99}}}
        self.configure(home, {**MOVE, "guards": guards}, {**JOG, "guards": {"to_start": guards["to_start"]}})
        _, reached, refused = self.rehearse(1)["controllers"]
        self.assertEqual((reached["verdict"], refused["verdict"]), ("passed", "failed"))
        self.assertIn("the guard to_start", refused["error"])

    def test_no_driver_is_loaded(self):
        tag = ('<ros2_control name="bus" type="system"><hardware><plugin>NoSuchDriver</plugin></hardware>'
               '<joint name="x"><command_interface name="position"/><state_interface name="position"/></joint>'
               '</ros2_control>')
        self.configure(MOVE, tags=tag, robot={"components": [{"plugin": "NorThisOne"}]},
                       record={"directory": "incidents", "continuous": True})
        before = set(self.folder.iterdir())
        self.assertEqual(self.rehearse(0)["verdict"], "passed")
        self.assertEqual(set(self.folder.iterdir()), before)

        self.config = self.write_config({"controllers": [MOVE]})
        self.assert_unusable("needs a description of the robot")
        self.assertEqual(self.tape["creates"], 0)

    def test_bad_input_is_named(self):
        self.configure(JOG)
        (self.folder / "list.yaml").write_text("[1]")
        for text, *arguments in (("did you mean 'jog'", "--controller", "jogg"),
                                 ("the reference 'x/speed'", "--stream", "x/speed=1"),
                                 ("expected NAME=VALUE", "--stream", "fast"),
                                 ("no controller takes the goal", "--goal", self.folder / "list.yaml"),
                                 ("missing.yaml: cannot be read", "--goal", self.folder / "missing.yaml"),
                                 ("list.yaml:1", "--simulator", self.folder / "list.yaml"),
                                 ("no emergency or failproof controller 'jog'", "--leaves-path", "jog"),
                                 ("whole number", "--moments", "2.5"),
                                 ("at most 600", "--max-time", "1e9"),
                                 ("above zero", "--max-sag", "0"),
                                 ("would be lost", "--report", self.config)):
            with self.subTest(text):
                self.assert_unusable(text, *arguments)
        self.configure({"name": "typo", "plugin": "Holt"})
        self.assert_unusable("Holt")

    def test_the_examples_pass(self):
        for file in sorted((SOURCE / "config").glob("*.yaml")):
            if "urdf:" in file.read_text():
                with self.subTest(file.name):
                    self.must_run(ROCOMACTL, "rehearse", file, "--moments", "1" if SANITIZER else "4")


@unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
class Faults(RehearsalTest):
    def test_a_controller_that_ends_or_hangs_fails_and_the_others_are_rehearsed(self):
        self.configure(faulty("aborts", "abort", after_ticks=5), faulty("exits", "exit", hook="initialize"),
                       faulty("hangs", "deadlock", after_ticks=5), MOVE, watchdog_ms=20)
        aborts, exits, hangs, sound = self.rehearse(1, "--moments", "1")["controllers"]
        self.assertEqual(aborts["error"], "the process crashed with SIGABRT after the switch, with 'aborts' in command")
        self.assertRegex(exits["error"], "the process exited with code .* in the switch to 'exits'")
        self.assertEqual(hangs["error"], "the process hung for 5 s after the switch, with 'hangs' in command")
        self.assertEqual(sound["verdict"], "passed")

    def test_the_stop_after_a_fault_that_the_daemon_survives_is_measured(self):
        self.configure(faulty("throws", "throw", after_ticks=50),
                       faulty("apart", "abort", {"isolate": True}, after_ticks=50))
        for controller, kind in zip(self.rehearse(0, "--allow-still")["controllers"], ("exception", "crash")):
            stop = controller["stops"][-1]
            self.assertEqual((stop["layer"], stop["at"], stop["time"]), ("emergency", 0.1, 0))
            self.assertIn(f"{controller['name']}: {kind}: ", stop["cause"])

    def test_a_stop_layer_that_fails_fails_the_rehearsal(self):
        for fault, text in (("throw", "a stop layer has failed: safe: exception"),
                            ("abort", "crashed with SIGABRT after the stop, with 'safe' in command")):
            with self.subTest(fault):
                self.configure(MOVE, emergency=faulty("safe", fault, after_ticks=5))
                result = self.ctl("rehearse", self.config, "--report", self.folder / "page.html")
                self.assertEqual(result.returncode, 1)
                self.assertIn(text, result.stdout)
                self.assertIn(html.escape(text).replace("&#x27;", "&#39;"), (self.folder / "page.html").read_text())


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.text += data


class Program(RehearsalTest):
    @unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
    def test_the_page_stands_alone_and_names_stay_text(self):
        name = '<script>"x"</script>'
        self.configure({**MOVE, "name": name}, emergency={**BRAKE, "name": "<img>"}, robot={"name": "<b>&amp;"})
        self.rehearse(0, "--report", self.folder / "page.html")
        page = Page((self.folder / "page.html").read_text())
        for text in ("PASSED: " + name, "emergency <img>", "Stop rehearsal of <b>&amp;"):
            self.assertIn(text, page.text)
        self.assertFalse({"script", "img", "b", "link"} & set(page.tags))
        self.assertFalse({"src", "href"} & page.attributes)
        self.assertEqual(page.tags.count("svg"), 2 * 5)  # Two layers.

    def test_without_mujoco_it_says_so(self):
        copy = self.folder / "installation"
        shutil.copytree(BUILD / "lib", copy / "lib", symlinks=True, ignore=shutil.ignore_patterns("*mujoco*"))
        (copy / "bin").mkdir()
        program = shutil.copy(ROCOMACTL, copy / "bin")
        self.configure(MOVE)
        # The build's own programs would find the build's own libraries, and the plugins beside those.
        result = self.run_program(program, "rehearse", self.config,
                                  env={**self.environment, "LD_LIBRARY_PATH": str(copy / "lib")})
        self.assertEqual(result.returncode, 2)
        self.assertIn("a rehearsal needs the MuJoCo plugin", result.stderr)

    def test_completion(self):
        self.assertEqual(self.must_run(ROCOMACTL, "--complete", "reh"), "rehearse\n")
        self.assertEqual(self.must_run(ROCOMACTL, "--complete", "rehearse", "--max-s"), "--max-sag\n")
