"""Robot descriptions as vendors write them, on the real daemon."""

from harness import DaemonTest, wait_for

LIMIT = '<limit lower="-2" upper="2" velocity="3" effort="4"/>'
MOCK = "<hardware><plugin>mock_components/GenericSystem</plugin></hardware>"
STATES = '<state_interface name="position"/><state_interface name="velocity"/>'


def command(name, **bounds):
    params = "".join(f'<param name="{key}">{value}</param>' for key, value in bounds.items())
    return f'<command_interface name="{name}">{params}</command_interface>'


def joint(name, inside=command("position") + STATES):
    return f'<joint name="{name}">{inside}</joint>'


def tag(inside, name="drives", kind="system", hardware=MOCK):
    return f'<ros2_control name="{name}" type="{kind}">{hardware}{inside}</ros2_control>'


def transmission(inside, name="gears", plugin="SimpleTransmission"):
    return f'<transmission name="{name}"><plugin>transmission_interface/{plugin}</plugin>{inside}</transmission>'


def end(kind, name, number=1, inside=""):
    return f'<{kind} name="{name}" role="{kind}{number}">{inside}</{kind}>'


class Descriptions(DaemonTest):
    def config(self, tags="", a=("revolute", LIMIT), b=("revolute", LIMIT), robot=None, **more):
        joints = "".join(f'<link name="{name}_link"/><joint name="{name}" type="{kind}"><parent link="base"/>'
                         f'<child link="{name}_link"/>{inside}</joint>' for name, (kind, inside) in zip("ab", (a, b)))
        (self.folder / "robot.urdf").write_text(f'<robot name="r"><link name="base"/>{joints}{tags}</robot>')
        return {"robot": {"urdf": "robot.urdf", **({} if tags else {"simulate": "mock"}), **(robot or {})},
                "shutdown_timeout_s": 0, "controllers": [{"plugin": "ForwardCommand"}], **more}

    def range_of(self, name):
        entry = next(entry for entry in self.call("interfaces") if (entry["name"], entry["kind"]) == (name, "command"))
        return entry["min"], entry["max"]

    def checked(self, config, code=0):
        result = self.check(config)
        self.assertEqual(result.returncode, code, result.stderr)
        return result.stderr

    def move(self, **positions):
        self.switch("ForwardCommand")
        references = {f"{name}/position": value for name, value in positions.items()}
        self.stream_until(references, lambda: all(abs(self.value(name) - value) < 1e-9
                                                  for name, value in references.items()))

    def test_a_continuous_joint_keeps_a_range_that_it_is_given(self):
        free = ("continuous", "")
        for config in (lambda: self.config(tag(joint("a", command("position", min=-1, max=1) + STATES)), a=free),
                       lambda: self.config(a=free, robot={"limits": {"a": {"min_position": -1, "max_position": 1}}})):
            self.start(config())
            self.assertEqual(self.range_of("a/position"), (-1, 1))
            self.switch("ForwardCommand")
            self.stream_until({"a/position": 2.5}, lambda: self.value("a/position") > 0.9999)
            self.run_for(50)
            self.assertLessEqual(self.value("a/position"), 1)

    def test_one_bound_of_a_velocity_or_effort_limits_both_directions(self):
        first = command("position") + command("velocity", max=0.5) + command("effort", min=-1.5)
        second = command("position") + command("velocity", min=-0.25, max=2)
        self.start(self.config(tag(joint("a", first + STATES) + joint("b", second + STATES))))
        self.assertEqual([self.range_of(name) for name in ("a/velocity", "a/effort", "b/velocity")],
                         [(-0.5, 0.5), (-1.5, 1.5), (-0.25, 2)])
        self.assertRegex(self.log(), "joint 'b'.*ros2_control uses the smaller")

    def test_negative_limits_are_magnitudes_and_a_locked_joint_is_named(self):
        self.start(self.config(a=("revolute", '<limit lower="-1" upper="1" velocity="-2" effort="-7"/>'),
                               b=("revolute", '<limit velocity="1" effort="1"/>')))
        self.assertEqual((self.range_of("a/velocity"), self.range_of("a/effort")), ((-2, 2), (-7, 7)))
        self.assertRegex(self.log(), "joint 'a'.*negative")
        self.assertRegex(self.log(), "joint 'b'.*cannot move")

    def test_each_actuator_gets_the_parameters_of_the_joint_with_its_role(self):
        def drive(name, can_id):
            return joint(name, f'<param name="can_id">{can_id}</param>{command("position", slot=can_id + 10)}{STATES}')
        ends = end("joint", "b", 2) + end("joint", "a", 1) + end("actuator", "m1", 1) + end("actuator", "m2", 2)
        log = self.checked(self.config(tag(
            drive("b", 12) + drive("a", 11) + transmission(ends, plugin="DifferentialTransmission"),
            hardware="<hardware><plugin>CanIdPrinter</plugin></hardware>"), controllers=[]))
        self.assertIn("m1 has id 11, slot 21", log)
        self.assertIn("m2 has id 12, slot 22", log)
        self.assertRegex(log, "transmission 'gears'.*ignores roles")

    def test_a_transmission_without_an_actuator_gets_one_in_each_component(self):
        geared = "<mechanical_reduction>10</mechanical_reduction>"
        self.start(self.config("".join(
            tag(joint(name) + transmission(end("joint", name, inside=geared), f"{name}_gears"), f"{name}_drive",
                "actuator") for name in "ab")))
        self.move(a=0.1, b=0.2)
        self.assertAlmostEqual(self.value("actuator1/position"), 1)
        self.assertAlmostEqual(self.value("b_gears_actuator1/position"), 2)
        self.assertNotIn("roles", self.log())

    def test_unknown_elements_are_named_and_an_ambiguous_reduction_is_refused(self):
        def geared(in_joint="", beside=""):
            return self.config(tag(joint("a") + transmission(
                end("joint", "a") + end("actuator", "m", inside=in_joint) + beside)))
        self.assertIn("mechanicalReduction", self.checked(geared("<mechanicalReduction>1.0</mechanicalReduction>")))
        for config in (lambda: geared("<mechanicalReduction>50</mechanicalReduction>"),
                       lambda: geared("<Offset>0.1</Offset>"),
                       lambda: geared(beside="<mechanical_reduction>50</mechanical_reduction>")):
            self.assertIn("ambiguous", self.checked(config(), 1))
        inside = '<command_interface name="position"><gain>1</gain><gain>2</gain></command_interface><mimic>x</mimic>'
        log = self.checked(self.config(tag(joint("a", inside + STATES) + transmission(
            "<type>old</type>" + end("joint", "a", inside="<hardwareInterface>x</hardwareInterface>")))))
        for name in ("gain", "mimic", "type", "hardwareInterface"):
            self.assertRegex(log, rf"robot.urdf:1: {name}: this element is not known")
        self.assertIn("did you mean 'joint'", self.checked(self.config(tag(joint("a") + "<jiont/>")), 1))

    def test_a_gpio_is_never_a_joint(self):
        gpio = f'<gpio name="freedrive">{command("velocity")}{command("position")}{command("effort")}</gpio>'
        for isolate in (False, True):
            self.start(self.config(tag(joint("a") + gpio), isolate=isolate, controllers=[
                {"plugin": "Hold"},
                {"plugin": "ForwardCommand", "parameters": {"interfaces": ["freedrive/velocity"]}}]))
            self.switch("Hold")
            self.run_for(5)
            self.assertEqual(set(self.call("read", names=["freedrive"])["command"].values()), {None})
            self.switch("ForwardCommand")
            self.stream_until({"freedrive/velocity": 7}, lambda: self.value("freedrive/velocity", "command") == 7)
            self.assertEqual(self.call("status")["state"], "ok")

    def test_the_mock_moves_a_listed_mimic_joint_and_a_joint_that_two_components_share(self):
        follower = ("revolute", LIMIT + '<mimic joint="a" multiplier="-2" offset="0.1"/>')
        tags = tag(joint("a", command("position")), "motor", "actuator") + tag(
            joint("a", STATES) + joint("b", STATES), "encoders", "sensor")
        for robot in ({}, {"simulate": "mock"}):
            self.start(self.config(tags, b=follower, robot=robot))
            self.move(a=0.3)
            wait_for(lambda: abs(self.value("b/position") + 0.5) < 1e-9)

    def test_a_remap_that_the_controller_does_not_use_is_named(self):
        for isolate in (False, True):
            log = self.checked(self.config(isolate=isolate, controllers=[
                {"plugin": "Hold", "parameters": {"joints": ["axis"]}, "remap": {"axis": "a", "spare": "b"}},
                {"plugin": "Hold", "name": "by_state", "parameters": {"joints": ["a"]},
                 "remap": {"a/velocity": "b/velocity"}}]))
            self.assertEqual([line.split("'")[1] for line in log.splitlines() if "remap has no effect" in line],
                             ["spare"])
