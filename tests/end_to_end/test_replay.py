import json
import lzma
import signal

from harness import CONTROLLER, SOURCE, DaemonTest, edition, layered, recorded, stamp, wait_for


class Replay(DaemonTest):
    def replay(self, *arguments, code=0):
        result = self.ctl("--json", "replay", *arguments)
        self.assertEqual(result.returncode, code, result.stdout + result.stderr)
        return json.loads(result.stdout)["runs"]

    def record(self):
        return self.call("record")["files"][0]

    def test_a_field_fault_comes_again_and_a_fix_is_shown_to_work(self):
        self.install_build("witness")
        self.start(recorded(self.with_builds(layered(edition(entry={"isolate": True}, shows_number=False)))))
        self.switch("edition")
        self.tape.await_more(more=30)
        self.tape.push_to(1.5)
        cause = self.await_status(latched=True)["cause"]
        file = self.await_recording()
        self.end()
        (self.folder / "config.yaml").unlink()

        [run] = self.replay(file, code=1)
        self.assertEqual((run["from_start"], run["difference"]), (True, None))
        self.assertEqual(run["fault"], {key: cause[key] for key in ("tick", "kind", "message")})
        self.assertEqual(run["recorded_fault"], run["fault"])
        self.assertEqual(self.ctl("replay", file, "--break-at", str(cause["tick"])).returncode, -signal.SIGTRAP)
        self.assertIn("never reached", self.ctl("replay", file, "--break-at", "999999999").stderr)

        self.install_build("witness_2")
        [run] = self.replay(file)
        self.assertEqual((run["difference"], run["fault"], run["last_tick"]), (None, None, cause["tick"]))
        self.assertIn("gives a valid command there", self.ctl("replay", file).stdout)

    def test_a_file_is_about_its_own_stop_and_overlapping_files_join(self):
        self.start(recorded(layered(stamp("first", CONTROLLER, "nan", after_ticks=5), {"plugin": "Sine"},
                                    stamp("second", CONTROLLER, "throw", after_ticks=5)), before_s=60))
        self.switch("first")
        self.await_recording()
        self.call("clear")
        self.switch("Sine")
        earlier = self.record()
        self.switch("second")
        self.await_status(latched=True)
        later = wait_for(lambda: (file := str(self.await_recording())) != earlier and file)
        self.assertIn("exception (second)</h1>", self.ctl("report", later, "--output", "-").stdout)
        self.assertEqual(self.replay(later, code=1)[0]["fault"]["kind"], "exception")
        self.assertEqual(len(self.replay(later, earlier, "--controller", "Sine")), 1)

        self.start(recorded(layered(start="other")))
        refusal = self.ctl("--json", "replay", later, self.record())
        self.assertIn("different runs", json.loads(refusal.stdout)["error"]["message"])

    def test_the_first_tick_that_differs_is_found(self):
        def config(**parameters):
            return recorded(layered({"plugin": "Hold", "parameters": {"speed": 1, **parameters}}))

        self.start(config(positions={"a": 0.8}))
        self.switch("Hold")
        self.tape.await_more(more=200)
        file = self.record()
        self.end()
        [run] = self.replay(file)
        changed = self.write_config(config(positions={"a": 0.7505}))
        [run] = self.replay(file, "--config", changed, code=1)
        self.assertEqual((run["difference"]["tick"] - run["first_tick"], run["difference"]["interface"]),
                         (51, "a/position"))
        self.assertEqual(run["difference"]["replayed"], 0.7505)
        self.replay(file, "--config", changed, "--tolerance", "0.05")
        self.assertIn("a/position was 0.75", self.ctl("replay", file, "--config", changed).stdout)
        self.assertEqual(self.replay(file, "--controller", "other", code=1)[0]["first_tick"], run["first_tick"])
        self.assertIn("did you mean 'Hold'", self.ctl("replay", file, "--controller", "hold").stderr)

    def test_references_goals_and_tunings_are_replayed_at_their_ticks(self):
        members = [{"name": "pid", "plugin": "Pid", "parameters": {"joints": ["b"], "gains": {"p": 3, "i": 5}}},
                   {"name": "path", "plugin": "JointTrajectory", "rate_divisor": 2, "parameters": {"joints": ["a"]}}]
        self.start(recorded({"emergency_controllers": [{"plugin": "Brake"}], "members": members,
                             "controllers": [{"name": "both", "parallel": ["pid", "path"], "emergency": "Brake"}]},
                            before_s=60))
        self.call("set_parameters", controller="pid", values={"b/p": 4})
        sender = self.connect()
        for _ in range(2):
            self.call("clear")
            self.switch("both")
            self.stream_until({"b/position": 1.0}, lambda: self.value("pid/b/reference", "value") == 1.0)
            self.call("set_parameters", controller="pid", values={"b/i": self.tape.await_more() % 100})
            sender.call("send_goal", goal={"points": [{"time": 100, "positions": [self.value("a/position") + 50]}]})
            self.tape.await_more(more=40)
            self.call("cancel_goal")
            sender.final_report()
            self.call("emergency_stop")
            self.tape.await_more(more=10)
        file = self.call("record")["files"][-1]
        runs = self.replay(file)
        self.assertEqual([(run["from_start"], run["difference"]) for run in runs], [(True, None)] * 2)
        self.assertEqual(len(self.replay(file, "--controller", "Brake")), 2)

    def test_a_run_that_began_earlier_is_said_to_and_the_files_before_complete_it(self):
        self.start(recorded(layered({"plugin": "Sine"}, start="Sine", rate_hz=2000), continuous=True, max_size_mb=6))
        wait_for(lambda: len(list((self.folder / "incidents").iterdir())) >= 2)
        self.tape.await_more(more=20)
        self.end()
        files = sorted((self.folder / "incidents").iterdir())
        self.assertFalse(self.replay(files[1], code=1)[0]["from_start"])
        self.assertIn("was running before", self.ctl("replay", files[1]).stdout)
        self.assertEqual(len(self.replay(*reversed(files))), 1)

    def test_a_reloaded_controller_is_replayed_with_the_entry_that_it_had(self):
        self.start(recorded(layered(stamp("changed", CONTROLLER)), before_s=60))
        self.assert_recovers("changed", CONTROLLER)
        self.switch("other")
        self.write_config(layered(stamp("changed", 5)))
        self.call("reload", name="changed")
        self.assert_recovers("changed", 5)
        file = self.record()
        self.assertEqual(len(self.replay(file)), 1)
        self.assertIn("loaded again", self.ctl("replay", file).stderr)

    def test_every_controller_in_a_recording_without_tracked_motion_gives_the_commands_that_it_gave(self):
        file = self.folder / "untracked.mcap"
        file.write_bytes(lzma.decompress((SOURCE / "tests/recordings/format-1-untracked.mcap.xz").read_bytes()))
        for name in ("hold", "wave", "trajectory", "pushed", "forward", "jog", "pid", "drive", "brake", "pose",
                     "freeze"):
            with self.subTest(name):
                runs = self.replay(file, "--controller", name, "--tolerance", "1e-9")
                self.assertTrue(runs and all(run["last_tick"] > run["first_tick"] for run in runs[-1:]), runs)

    def test_a_recording_in_format_1_opens_whole(self):
        file = SOURCE / "tests/recordings/format-1.mcap"
        rows = self.exported(file)
        self.assertEqual([row["layer"] for row in rows if row["failed"]], ["emergency"])
        self.assertEqual(self.replay(file, code=1)[0]["fault"]["kind"], "invalid_command")
        self.assertIsNone(self.replay(file, "--controller", "pid", "--tolerance", "1e-9")[0]["difference"])
        self.assertIn("elbow/position", self.ctl("report", file, "--output", "-").stdout)
