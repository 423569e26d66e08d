import json
import os
import signal

from harness import DaemonTest, edition, layered, wait_for


class Tuning(DaemonTest):
    def start_with(self, *controllers, **more):
        self.install_build("witness")
        self.start(self.with_builds(layered(*controllers, **more)))

    def values(self, controller="edition"):
        return {entry["name"]: entry["value"] for entry in self.call("get_parameters", controller=controller)}

    def test_no_tick_sees_half_of_a_set(self):
        for entry in ({}, {"isolate": True}, {"async": True, "max_age_ms": 60_000}, {"rate_divisor": 3}):
            with self.subTest(entry):
                self.start_with(edition(entry=entry, shows_number=False))
                self.switch("edition")
                wait_for(lambda: self.last_stamp() == 0)
                start = self.tape["count"]
                for number in range(1, 300):
                    self.call("set_parameters", controller="edition", values={"a": number, "b": number})
                wait_for(lambda: self.last_stamp() == 299)
                rows = self.tape.rows(start)
                self.assertEqual([row for row in rows if row.effort_a != row.effort_b], [])

    def test_one_bad_value_refuses_the_whole_set(self):
        self.start_with(edition(a=0.5))
        before = self.values()
        self.assertEqual(before, {"a": 0.5, "b": 0, "negates": False})
        for bad, words in (({"b": 1.5}, "whole number"), ({"b": 2e6}, "from -1e+06 to 1e+06"), ({"b": True}, "number"),
                           ({"negates": 1}, "true or false"), ({"negate": True}, "did you mean 'negates'")):
            self.assertIn(words, self.assert_refused("bad_value", "set_parameters", controller="edition",
                                                     values={"a": 7, **bad}))
        self.assert_refused(None, "set_parameters", controller="edition", values={"a": "7"})
        self.assertIn("'edition'?", self.assert_refused("not_found", "set_parameters", controller="editon",
                                                        values={"a": 7}))
        self.assertEqual(self.values(), before)

    def test_a_set_waits_for_the_start_and_outlasts_stops_and_crashes(self):
        self.start_with(edition(entry={"isolate": True}))
        self.call("set_parameters", controller="edition", values={"a": 40, "b": 3, "negates": True})
        self.assert_recovers("edition", 41)
        self.await_log("edition starts with a = 40")
        os.kill(self.listed("edition")["pid"], signal.SIGKILL)
        self.await_status(state="emergency")
        self.assert_recovers("edition", 41)
        self.assertEqual(self.tape.rows()[-1].effort_b, -3)

    def test_a_members_gain_reaches_the_robot(self):
        pid = {"name": "pid", "plugin": "Pid", "parameters": {"gains": {"p": 1}, "positions": {"a": 1.7}, "speed": 1e3}}
        self.start_with({"name": "group", "sequence": ["pid"]}, members=[pid])
        self.switch("group")
        wait_for(lambda: abs(self.last_stamp() - 1) < 1e-9)
        self.assertIn("'pid'", self.assert_refused("not_found", "set_parameters", controller="group",
                                                   values={"a/p": 5}))
        self.call("set_parameters", controller="pid", values={"a/p": 5})
        self.assertAlmostEqual(self.last_stamp(), 5)
        self.assertEqual((self.values("group")["a/p"], self.values("group")["b/p"]), (5, 1))

    def test_a_new_amplitude_makes_no_jump(self):
        self.start_with({"plugin": "Sine", "parameters": {"amplitude": 0.1, "frequency_hz": 2}})
        self.switch("Sine")
        start = self.tape.await_more(more=150)
        self.call("set_parameters", controller="Sine", values={"amplitude": 1})
        self.tape.await_more(more=1000)
        rows = self.tape.rows(start)
        self.assertGreater(max(row.position for row in rows), 1.6)
        self.assertLess(max(abs(row.velocity) for row in rows), 20)

    def test_rocomactl(self):
        self.start_with(edition())
        self.assertEqual(self.ctl("param", "set", "edition", "a=-2.5e-1", "b=4", "negates=true").returncode, 0)
        self.assertRegex(self.ctl("param", "get").stdout, r"edition +a +double +-0\.25 ")
        self.assertEqual([entry["value"] for entry in
                          json.loads(self.ctl("--json", "param", "get", "edition", "negates", "b").stdout)], [True, 4])
        for arguments, code in ((["set", "edition", "a=nan"], 2), (["set", "edition", "a", "1"], 2), (["put"], 2),
                                (["set", "edition", "a=1", "a=2"], 2), (["set", "edition", "a=1e9"], 1),
                                (["get", "edition", "c"], 1)):
            self.assertEqual(self.ctl("param", *arguments).returncode, code, arguments)
