"""MJCF files as they are written for MuJoCo 3, and what MuJoCo needs changed in a URDF."""

import itertools
import math
import struct
import unittest

from harness import HAS_MUJOCO, DaemonTest, wait_for

BALL = '<geom size="0.05" contype="0" conaffinity="0"/>'
INERTIAL = '<inertial pos="0 0 0" mass="1" diaginertia="0.1 0.1 0.1"/>'
CORNER = "v 0 0 0\nv 0.1 0 0\nv 0 0.2 0\nv 0 0 0.3\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
FLAT = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nf 1 2 3\nf 2 4 3\n"


def link(name="j", attributes="", inside=BALL):
    return f'<body><joint name="{name}" {attributes}/>{inside}</body>'


def model(bodies=link(), sections=""):
    return f'<?xml version="1.0"?>\n<!-- A robot. -->\n<mujoco>{sections}<worldbody>{bodies}</worldbody></mujoco>'


def cube(half):
    """As a binary STL."""
    faces = []
    for axis, side in itertools.product(range(3), (-1, 1)):
        square = [[half * (side, u, v * side)[(i - axis) % 3] for i in range(3)]
                  for u, v in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        faces += [square[0] + square[1] + square[2], square[0] + square[2] + square[3]]
    return struct.pack("<80xI", len(faces)) + b"".join(struct.pack("<12x9f2x", *face) for face in faces)


@unittest.skipUnless(HAS_MUJOCO, "built without MuJoCo")
class Descriptions(DaemonTest):
    def save(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    def config(self, text, kind="mjcf", **parameters):
        return {"robot": {kind: self.save("robot.xml", text), "simulate": "mujoco", "parameters": parameters}}

    def ranges(self, quantity):
        return {entry["name"].rpartition("/")[0]: (entry["min"], entry["max"]) for entry in self.call("interfaces")
                if entry["kind"] == "command" and entry["name"].endswith("/" + quantity)}

    def await_value(self, name, expected, tolerance=1e-3):
        wait_for(lambda: abs(self.value(name) - expected) < tolerance)

    def assert_not_loaded(self, text, *words):
        result = self.check(self.config(text))
        self.assertEqual(result.returncode, 1, result.stderr)
        for word in words:
            self.assertIn(word, result.stderr)

    def skip_unless_rewritten(self):
        if "does not know" not in self.check(self.config(model(sections='<option ls_iterations="5"/>'))).stderr:
            self.skipTest("this MuJoCo reads the files itself")

    def test_a_range_is_a_limit_unless_the_file_says_otherwise(self):
        self.start(self.config(model(link("a", 'range="-90 90"') + link("b", 'range="-1 1" limited="false"'))))
        self.assertEqual(self.ranges("position"), {"a": (-math.pi / 2, math.pi / 2), "b": (None, None)})
        self.assert_not_loaded(model(link("a", 'range="-1 1"'), '<compiler autolimits="false"/>'), "limited")

    def test_effort_limits(self):
        cases = {  # The joint's attributes, its actuators and its limit.
            "own": ('actuatorfrcrange="-8 8"', [], (-8, 8)),
            "off": ('actuatorfrcrange="-8 8" actuatorfrclimited="false"', [], (None, None)),
            "classed": ('class="inner"', [], (-7, 7)),
            "geared": ("", ['position forcerange="-3 3" gear="2"'], (-6, 6)),
            "reversed": ("", ['motor ctrlrange="-1 2" gear="-10"'], (-20, 10)),
            "gained": ("", ['general ctrlrange="-1 1" gainprm="4" forcerange="-3 5"'], (-3, 4)),
            "servo": ("", ['position ctrlrange="-1 1" kp="10" kv="1"'], (None, None)),
            "summed": ("", ['motor ctrlrange="-1 1"', 'velocity forcerange="-2 2"'], (-3, 3)),
            "open": ("", ['motor ctrlrange="-1 1"', "motor"], (None, None)),
            "both": ('actuatorfrcrange="-2 9"', ['motor class="inner"'], (-2, 5)),
            "disabled": ("", ['motor ctrlrange="-1 1"', 'motor group="3"'], (-1, 1)),
            "inherits": ('range="-1 1"', ['position inheritrange="1" ctrllimited="true" forcerange="-4 4"'], (-4, 4)),
            "integrates": ('range="-1 1"', ['intvelocity inheritrange="1" forcerange="-4 4"'], (-4, 4)),
            "filtered": ("", ['general dyntype="filterexact" ctrlrange="-2 2" actearly="true"'], (-2, 2)),
            "left/finger": ("", [], (-50, 50)),
        }
        bodies = "".join(link(name, case[0]) for name, case in cases.items())
        actuators = "".join(f'<{text} joint="{name}"/>' for name, case in cases.items() for text in case[1])
        self.start(self.config(model(f'{bodies}<body childclass="inner">{link("child")}</body>', f"""
            <option actuatorgroupdisable="3"/>
            <default><default class="outer"><joint actuatorfrcrange="-7 7"/><motor ctrlrange="-5 5"/>
              <default class="inner"/></default></default>
            <tendon><fixed name="t"><joint joint="left/finger" coef="0.5"/></fixed></tendon>
            <actuator>{actuators}<position tendon="t" forcerange="-100 100"/></actuator>""")))
        self.assertEqual(self.ranges("effort"), {"child": (-7, 7), **{name: case[2] for name, case in cases.items()}})

    def test_the_servo_has_only_the_effort_of_the_actuator(self):
        heavy = link("j", 'type="slide" axis="0 0 1" range="-0.1 0"', '<geom size="0.05" mass="4"/>')
        self.start(self.config(model(heavy, """<option integrator="implicitfast"/>
            <actuator><position joint="j" kv="1e9" forcerange="-3 3" gear="2"/></actuator>""")))
        self.await_value("j/position", -0.1, 0.01)
        self.assertEqual(self.value("j/effort"), 6)

    def test_the_initial_gains_are_the_holding_gains(self):
        self.start(self.config(model(link(inside=INERTIAL)), initial_gains={"kp": 60, "kd": 3},
                               command_interfaces=["position", "velocity", "effort", "kp", "kd"]))
        self.run_for(1000)
        self.assertEqual([self.value(name, "command") for name in ("j/kp", "j/kd")], [60, 3])

    def test_the_start_pose(self):
        bodies = f"""<body pos="0 0 1"><freejoint/>{BALL}
            {link("a", 'range="-2.7 -0.9"')}{link("b", 'ref="0.2"')}</body>"""
        other, home = '<key qpos="0 0 2 1 0 0 0 -1 0.3"/>', '<key name="home" qpos="0 0 3 1 0 0 0 -2 0.4" ctrl="1"/>'
        for keys, positions, expected in (("", {}, (1, -0.9, 0.2)), (other, {}, (2, -1, 0.3)),
                                          (other + home, {}, (3, -2, 0.4)), (home, {"a": -1.5}, (3, -1.5, 0.4)),
                                          ('<key qpos="0 0 2 1 0 0 0 -3"/>', {}, (2, -2.7, 0.2))):
            with self.subTest(keys=keys, positions=positions):
                self.start(self.config(model(bodies, f"""<compiler angle="radian"/><option gravity="0 0 0"/>
                    <actuator><motor joint="a"/></actuator><keyframe>{keys}</keyframe>"""),
                                       initial_positions=positions))
                for name, value in zip(("true_base/position.z", "a/position", "b/position"), expected):
                    self.assertAlmostEqual(self.value(name), value, 4)
        self.assert_not_loaded(model(sections='<keyframe><key qpos="1 2"/></keyframe>'), "keyframe")

    def test_includes_and_the_folders_of_meshes(self):
        self.save("assets/near.stl", cube(0.1))
        self.save("arm/far.stl", cube(0.1))
        self.save("arm/links.xml", f"""<mujocoinclude>
            {link("j", 'range="0 1" type="slide"', '<geom type="mesh" mesh="near"/><geom type="mesh" mesh="far"/>')}
            </mujocoinclude>""")
        self.save("arm/arm.xml", """<mujoco><compiler assetdir="assets"/>
            <asset><mesh file="near.stl"/><mesh file="far.stl"/></asset>
            <worldbody><include file="links.xml"/></worldbody></mujoco>""")
        self.start(self.config(model("", '<include file="arm/arm.xml"/>')))
        self.assertEqual(self.ranges("position"), {"j": (0, 1)})

    def test_files_that_are_refused(self):
        self.skip_unless_rewritten()
        self.save("loop.xml", '<mujoco><include file="loop.xml"/></mujoco>')
        self.save("broken.xml", "<mujoco>")
        for level in range(20):
            self.save(f"{level}.xml", f'<mujoco><include file="{level + 1}.xml"/></mujoco>')
        for sections, words in (('<include file="loop.xml"/>', "loop.xml includes itself"),
                                ('<include file="0.xml"/>', "16 levels"),
                                ('<include file="gone.xml"/>', "gone.xml is missing"),
                                ('<include file="broken.xml"/>', "broken.xml is not valid XML"),
                                ('<asset><mesh file="gone.stl"/></asset>', "gone.stl is missing")):
            self.assert_not_loaded(model(sections=sections), words)
        for tag, inside in (("frame", BALL), ("replicate", ""), ("attach", ""), ("flexcomp", ""), ("novel", link())):
            self.assert_not_loaded(model(f"<{tag}>{inside}</{tag}>"), f"<{tag}>")
        self.assert_not_loaded(model(link("j", 'actuatorfrcrange="8"')), "'j'", "actuatorfrcrange")

    def test_what_is_left_out_is_named_once_unless_it_only_draws(self):
        self.skip_unless_rewritten()
        self.save("flat.obj", FLAT)
        inside = f"""{INERTIAL}<camera name="c" resolution="4 3" focal="1 1" sensorsize="1 1"/><light bulbradius="1"/>
            <geom type="mesh" mesh="flat" material="m" contype="0" conaffinity="0"/>"""
        bodies = (link("j", "", inside) + link("k")).replace("<body>", '<body gravcomp="1">')
        self.start(self.config(model(bodies, """<size memory="1M"/><visual><global ellipsoidinertia="true"/></visual>
            <option ls_iterations="5"><flag eulerdamp="disable"/></option>
            <asset><texture name="t" file="gone.png" colorspace="sRGB"/><mesh file="flat.obj" inertia="shell"/>
              <material name="m"><layer texture="t" role="rgb"/></material></asset>
            <tendon><fixed springlength="0 1"><joint joint="j" coef="1"/></fixed></tendon>
            <sensor><jointactuatorfrc joint="j"/><framepos objtype="camera" objname="c"/></sensor>""")))
        warnings = [line for line in self.log().splitlines() if "robot.xml: " in line]
        words = ("'gravcomp'", "'ls_iterations'", "'eulerdamp'", "<jointactuatorfrc>", "'springlength'")
        self.assertEqual(sorted(word for word in words for line in warnings if word in line), sorted(words))
        self.assertEqual(len(warnings), len(words), warnings)

    def test_shapes_and_masses_that_are_mended(self):
        self.skip_unless_rewritten()
        self.save("flat.obj", FLAT)
        bodies = (link("flat", "", '<geom type="mesh" mesh="flat"/>') + link("bare", "", link("outer"))
                  + link("odd", "", INERTIAL.replace("0.1 0.1 0.1", "1 0.1 0.1")))
        self.start(self.config(model(bodies, '<asset><mesh file="flat.obj" inertia="shell"/></asset>')))
        for words in ("'flat', so its convex hull is used, made 1 mm thicker", "has no mass", "has been balanced"):
            self.assertIn(words, self.log())

    def test_the_mass_of_a_mesh(self):
        self.skip_unless_rewritten()
        self.save("cube.stl", cube(0.05))
        self.save("corner.obj", CORNER)
        cases = {"solid": ('file="cube.stl"', 1), "shell": ('file="cube.stl" inertia="shell"', 60),
                 "corner": ('file="corner.obj"', 1), "mirrored": ('file="corner.obj" scale="1 -2 1"', 2),
                 "hull": ('file="corner.obj" scale="-3 1 1" inertia="convex"', 3)}
        shape = '<geom type="mesh" mesh="{}" contype="0" conaffinity="0"/>'
        bodies = "".join(link(name, 'type="slide" axis="0 0 1"', shape.format(name)) for name in cases)
        meshes = "".join(f'<mesh name="{name}" {case[0]}/>' for name, case in cases.items())
        self.start(self.config(model(bodies, f'<option gravity="0 0 -1"/><asset>{meshes}</asset>')))
        for name, (_, mass) in cases.items():
            self.await_value(f"{name}/effort", mass)

    def test_a_constraint_between_sites_brings_them_together(self):
        for tag in ("connect", "weld"):
            self.start(self.config(model(
                f"""<site name="a" pos="0 0 1" euler="0 0 60"/><body pos="0 0 0.5"><freejoint/>{INERTIAL}
                    <site name="b" pos="0 0 0.1" euler="0 0 20"/></body>{link()}""",
                f'<equality><{tag} site1="a" site2="b"/></equality>')))
            self.await_value("true_base/position.z", 0.9, 0.002)
        self.await_value("true_base/orientation.z", math.sin(math.radians(20)))

    def test_there_is_room_for_many_contacts(self):
        feet = "".join(f'<geom size="0.01" pos="{x / 10} {y / 10} 0"/>' for x in range(12) for y in range(12))
        bodies = f'<geom type="plane" size="0 0 1"/><body pos="0 0 0.02"><freejoint/>{feet}</body>{link()}'
        self.start(self.config(model(bodies, '<size nconmax="100"/>')))
        self.await_value("true_base/position.z", 0.01)
        self.run_for(20)
        self.assertNotIn("MuJoCo:", self.log())

    def test_each_urdf_mesh_keeps_its_own_shape(self):
        self.save("a/shell.stl", cube(0.1))
        self.save("b/shell.stl", cube(0.3))
        shape = '<collision><geometry><mesh filename="{}" scale="{}"/></geometry></collision>'
        for second, height in ((("b/shell.stl", "1 1 1"), 0.3), (("a/shell.stl", "2 2 2"), 0.2)):
            self.start(self.config(f"""<robot name="r">
                <link name="base">{shape.format("a/shell.stl", "1 1 1")}</link>
                <link name="top">{shape.format(*second)}</link>
                <joint name="j" type="continuous"><parent link="base"/><child link="top"/><axis xyz="0 0 1"/></joint>
                </robot>""", "urdf", floating_base=True))
            self.assertAlmostEqual(self.value("true_base/position.z"), height, delta=0.02)

    def test_a_frame_id_that_is_no_link_is_a_warning(self):
        self.start(self.config("""<robot name="r"><link name="base"/><link name="top"/>
            <joint name="j" type="continuous"><parent link="base"/><child link="top"/></joint>
            <ros2_control name="c" type="system"><hardware><plugin>x</plugin></hardware>
              <joint name="j"><command_interface name="position"/><state_interface name="position"/></joint>
              <sensor name="s"><param name="frame_id">label</param><state_interface name="orientation.w"/></sensor>
            </ros2_control></robot>""", "urdf"))
        self.assertIn("the frame_id 'label' of the sensor 's' is not a link", self.log())
        self.assertEqual(self.value("s/orientation.w"), 1)
