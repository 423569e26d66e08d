import os
import signal
import subprocess
import time
from pathlib import Path

from harness import (EMERGENCY, OTHER, TEST_PLUGINS, DaemonTest, edition, layered, recorded, runs_of, stamp, wait_for)


class Reload(DaemonTest):
    def start_with(self, *controllers, build="witness", **more):
        self.install_build(build)
        self.start(self.with_builds(layered(*controllers, **more)))

    def rewrite(self, *controllers, **more):
        self.write_config(self.with_builds(layered(*controllers, **more)))

    def reload(self, name="edition"):
        return self.call("reload", name=name)

    def names(self):
        return [entry["name"] for entry in self.call("list")]

    def copies_of_library(self):
        maps = Path(f"/proc/{self.process.pid}/maps").read_text().splitlines()
        return len({line.split()[4] for line in maps if "libwitness.so" in line})

    def test_a_library_that_is_overwritten_runs_on_until_it_is_reloaded(self):
        for entry in ({}, {"isolate": True}):
            with self.subTest(entry):
                self.start_with(edition(entry=entry))
                self.assert_recovers("edition", 1)
                self.install_build("witness_2")
                self.assertEqual(self.last_stamp(), 1)
                self.assertIn("is in command", self.assert_refused("in_use", "reload", name="edition"))
                self.call("emergency_stop")
                start = self.tape.await_more()
                self.assertEqual(self.reload()["loaded"], ["edition"])
                self.await_log("edition 1 is cleaned up")
                self.assertEqual(runs_of(self.tape.stamps(start)), [EMERGENCY])
                self.assert_recovers("edition", 2)
                self.assertEqual(self.names(), ["last", "safe", "edition", "other"])
                self.assertEqual(self.copies_of_library(), 0 if entry else 1)

    def test_the_answer_shows_a_build_that_was_forgotten(self):
        self.start_with(edition())
        os.utime(self.folder / "plugins/libwitness.so", (0, time.time() - 3600))
        self.assertRegex(self.ctl("reload", "edition").stdout, r"libwitness.so, built 6\d min ago")

    def test_a_crashed_process_comes_back_with_the_code_that_it_had(self):
        self.start_with(edition(entry={"isolate": True}))
        self.install_build("witness_2")
        os.kill(self.listed("edition")["pid"], signal.SIGKILL)
        self.await_log("started again")
        self.assert_recovers("edition", 1)

    def test_a_reload_that_fails_leaves_the_old_one_usable(self):
        self.start_with(edition())
        whole = self.install_build("witness_2").read_bytes()
        library = self.folder / "plugins/libwitness.so"
        for spoil, words in ((lambda: self.install_build("flawed"), "functionThatNoLibraryHas"),
                             (lambda: library.write_bytes(whole[:len(whole) // 2]), "cut short"),
                             (lambda: library.write_text("text"), "not a shared library"),
                             (library.unlink, "no library exports"),
                             (lambda: (self.install_build("witness_2"), self.rewrite(edition(a="x"))), "parameters.a"),
                             (lambda: self.rewrite(stamp("edition", 5, "throw", hook="create")), "rehearsed"),
                             (lambda: self.rewrite(edition(), emergency_controllers=[]), "emergency"),
                             (lambda: self.write_config("a: [b"), "not valid YAML")):
            spoil()
            self.assertIn(words, self.assert_refused("failed", "reload", name="edition"))
            self.assert_recovers("edition", 1)
            self.switch("other")
        self.assertNotIn("is cleaned up", self.log())

    def test_load_and_unload_follow_the_file(self):
        self.start_with(start="other")
        self.assertIn("add its entry", self.assert_refused("not_found", "load", name="edition"))
        self.rewrite(edition(a=10, typo=1))
        loaded = self.ctl("load", "edition")
        self.assertRegex(loaded.stdout, r"^loaded edition\nfrom .*, built \d+ s ago\n$")
        self.assertIn("never read", loaded.stderr)
        self.assert_refused("in_use", "load", name="edition")
        self.assert_recovers("edition", 11)
        self.assert_refused("in_use", "unload", name="edition")
        self.call("emergency_stop")
        self.assertEqual(self.ctl("unload", "edition").stdout, "unloaded edition\n")
        self.assertEqual((self.copies_of_library(), self.last_stamp()), (0, EMERGENCY))
        self.assertEqual(self.names(), ["last", "safe", "other"])
        self.assertIn("load it first", self.assert_refused("not_found", "switch", name="edition"))
        for method in ("reload", "unload"):
            self.assert_refused("not_found", method, name="edition")
        self.assert_recovers()

    def test_only_the_daemons_own_plugin_paths_are_searched(self):
        self.start(layered())
        self.write_config({**layered(edition()), "plugin_paths": [str(TEST_PLUGINS / "witness")]})
        self.assertIn("no library exports", self.assert_refused("failed", "load", name="edition"))
        self.write_config(layered({"name": "path", "plugin": str(TEST_PLUGINS / "witness/libwitness.so")[-60:]}))
        self.assertIn("no library exports", self.assert_refused("failed", "load", name="path"))
        self.assertEqual(self.copies_of_library(), 0)

    def test_an_emergency_controller_is_replaced_only_while_nothing_leans_on_it(self):
        self.start_with(start="other")
        self.await_status(state="ok")
        self.rewrite(emergency_controllers=[stamp("safe", 7, joints=["a"])])
        self.assertIn("is the emergency controller of 'other'", self.assert_refused("in_use", "reload", name="safe"))
        self.call("failproof_stop")
        self.assertIn("covers that joint", self.assert_refused("failed", "reload", name="safe"))
        self.assertIn("unload that first", self.assert_refused("in_use", "unload", name="safe"))
        self.assertIn("only a restart", self.assert_refused("in_use", "reload", name="last"))
        self.rewrite(emergency_controllers=[stamp("safe", 7)])
        self.reload("safe")
        self.assert_recovers()
        self.call("emergency_stop")
        self.assertEqual(self.last_stamp(), 7)

    def test_a_new_emergency_key_does_not_change_who_is_in_command(self):
        layers = [stamp("safe", EMERGENCY), stamp("second", 7)]
        self.start_with(edition(), emergency_controllers=layers)
        self.switch("edition")
        self.call("emergency_stop")
        self.rewrite(edition(entry={"emergency": "second"}), emergency_controllers=layers)
        self.reload()
        self.assertEqual(self.last_stamp(), EMERGENCY)
        self.assert_recovers("edition", 1)
        self.assertEqual(self.call("emergency_stop")["active"], "second")

    def test_compositions_that_share_a_member_are_reloaded_together(self):
        groups = [{"name": name, "sequence": ["edition"]} for name in ("one", "two")]
        self.start_with(*groups, members=[edition()])
        self.switch("two")
        self.install_build("witness_2")
        self.assertIn("'two' is in command", self.assert_refused("in_use", "reload", name="one"))
        self.switch("other")
        self.call("set_parameters", controller="edition", values={"a": 0.5})
        answer = self.reload("edition")
        self.assertEqual(answer["loaded"], ["one", "two"])
        self.assertEqual(answer["warnings"], ["the tuned values of 'edition' are lost: a=0.5"])
        self.call("unload", name="one")
        self.assert_recovers("two", 2)
        self.switch("other")
        self.call("set_parameters", controller="edition", values={"a": 0.25})
        self.assertIn("a=0.25", self.call("unload", name="two")["warnings"][0])
        self.end()
        self.assertEqual([self.log().count(f"edition {number} is cleaned up") for number in (1, 2)], [1, 1])

    def test_members_of_a_group_that_cannot_be_created_are_cleaned_up(self):
        self.start_with()
        self.rewrite({"name": "group", "sequence": ["bad", "edition"]},
                     members=[stamp("bad", 5, "throw", hook="create"), edition()])
        self.assert_refused("failed", "load", name="group")
        self.await_log("edition 1 is cleaned up")

    def test_a_create_that_hangs_never_takes_effect_and_holds_up_no_other_load(self):
        self.start_with(edition(), switch_timeout_s=2)
        self.rewrite(stamp("edition", 5, "sleep", hook="create", release_file=str(self.release_file)))
        self.assert_refused("timed_out", "reload", name="edition")
        self.rewrite(edition(a=2))
        self.reload()
        self.release_file.touch()
        self.assert_recovers("edition", 3)

    def test_a_refused_newcomer_whose_cleanup_hangs_is_answered_all_the_same(self):
        self.start_with(emergency_controllers=[stamp("safe", EMERGENCY)])
        self.rewrite(emergency_controllers=[stamp("safe", 7, "sleep", hook="cleanup", joints=["a"],
                                                  release_file=str(self.release_file))])
        self.assertIn("covers that joint", self.assert_refused("failed", "reload", name="safe"))
        self.call("unload", name="other")
        self.release_file.touch()

    def test_a_hung_controller_can_be_replaced(self):
        self.start_with(stamp("edition", 5, "sleep", release_file=str(self.release_file)), watchdog_ms=1500)
        self.switch("edition")
        self.await_listed("edition", "hung")
        self.rewrite(edition())
        self.assertIn("still inside a call", self.reload()["warnings"][0])
        self.assert_recovers("edition", 1)
        self.release_file.touch()
        self.assert_recovers()

    def test_old_statics_and_old_helper_libraries_never_run_silently(self):
        symbols = subprocess.run(["nm", "-D", next((TEST_PLUGINS / "careless_1").glob("*.so"))], capture_output=True,
                                 text=True, check=True).stdout
        if " u editionNumberStorage" in symbols:  # Only GCC makes such symbols.
            self.start_with(edition(), build="careless_1")
            self.install_build("careless_2")
            self.assertIn("-fno-gnu-unique", self.assert_refused("failed", "reload", name="edition"))
        self.end()
        helper = self.install_build("helper_1", "helpers/libhelper.so")
        self.start_with(edition(), build="needy")
        self.assert_recovers("edition", 1)
        self.switch("other")
        helper.unlink()
        self.install_build("helper_2", "helpers/libhelper.so")
        self.assertIn("libhelper.so has changed", self.assert_refused("failed", "reload", name="edition"))

    def test_reloads_among_switches_reads_and_recordings_leave_nothing_behind(self):
        self.install_build("witness")
        self.start(recorded(self.with_builds(layered(edition(), latch=False)), continuous=True))
        process = Path(f"/proc/{self.process.pid}")
        others = [self.connect() for _ in range(3)]

        def turn(number):
            self.install_build(("witness_2", "witness")[number % 2])
            for client, (method, params) in zip(others, (("get_parameters", {}), ("graph", {}), ("read", {}))):
                client.send(method, **params)
            self.reload()
            self.assertTrue(all(client.answer() for client in others))
            self.assert_recovers("edition", 2 - number % 2)
            self.switch("other")

        def holdings():
            return [len(list((process / kind).iterdir())) for kind in ("task", "fd")]

        wait_for(lambda: list(self.folder.glob("incidents/*")))
        turn(0)
        before = holdings()
        for number in range(1, 12):
            turn(number)
        wait_for(lambda: all(now <= then for now, then in zip(holdings(), before)))
        self.assertEqual((self.copies_of_library(), self.last_stamp()), (1, OTHER))
