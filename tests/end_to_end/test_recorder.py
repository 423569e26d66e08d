import json
import resource
import signal
import subprocess
import unittest
from pathlib import Path

from harness import (CONTROLLER, EMERGENCY, OTHER, READS_NAN, ROCOMACTL, SANITIZER, TEST_PLUGINS, WORKS, DaemonTest,
                     layered, recorded, runs_of, stamp, wait_for)


def numbers(rows, column):
    return [float(row[column]) if row[column] else None for row in rows]


class Recorder(DaemonTest):
    def files(self, word=""):
        return sorted((self.folder / "incidents").glob(f"*{word}.mcap"))

    def assert_unbroken(self, rows):
        ticks = [int(row["tick"]) for row in rows]
        self.assertEqual(ticks, list(range(ticks[0], ticks[0] + len(ticks))))

    def start_with_disk_trouble(self, config):
        self.environment.update(LD_PRELOAD=str(TEST_PLUGINS / "libdisk_trouble.so"), DISK_TROUBLE=str(self.folder))
        self.start(config)
        del self.environment["LD_PRELOAD"]

    def test_a_stop_saves_exactly_what_the_robot_got_before_and_after(self):
        self.start(recorded(layered(stamp("bad", CONTROLLER, "nan", after_ticks=50), {"plugin": "Sine"}), before_s=0.3))
        self.switch("Sine")
        self.tape.await_more(more=700)
        self.switch("bad")
        stop = self.await_status(latched=True)["cause"]["tick"]
        rows = self.exported(self.await_recording())
        self.assert_unbroken(rows)
        first = int(rows[0]["tick"])
        self.assertIn(stop - first, range(299, 330))
        self.assertEqual(runs_of([row["controller"] for row in rows])[-2:], ["bad", "safe"])
        self.assertEqual([int(row["tick"]) for row in rows if row["failed"] == "bad"], [stop])
        self.assertIn("stop: bad: invalid_command: the command for b/effort is NaN",
                      "".join(row["events"] for row in rows))
        tape = self.tape.rows(first)[:len(rows)]
        for column, field in (("state/a/position", "position"), ("state/a/velocity", "velocity"),
                              ("command/a/position", "position_a"), ("command/b/effort", "effort_b")):
            self.assertEqual(numbers(rows, column), [getattr(row, field) for row in tape], column)
        self.assertTrue(all(0 <= float(row["timing/step_us"]) <= float(row["timing/tick_us"]) for row in rows))
        self.end()
        self.assertEqual(len(self.files()), 1, "a shutdown is no incident")

    def test_a_request_saves_values_and_references_of_every_kind_of_member(self):
        members = [{"name": joint, "plugin": "Pid", "parameters": {"joints": [joint], "gains": {"p": 2}}, **entry}
                   for joint, entry in (("a", {"isolate": True}), ("b", {"async": True, "max_age_ms": 60_000}))]
        self.start(recorded(layered({"name": "both", "parallel": ["a", "b"]}, members=members)))
        self.switch("both")
        self.stream_until({"a/position": 1.2, "b/position": 0.2},
                          lambda: self.value("a/a/error", "value") == 0.5
                          and self.value("b/b/reference", "value") == 0.2)
        self.tape.await_more()
        file = Path(self.ctl("record", "--reason", "odd noise").stdout.strip())
        rows = self.exported(file)
        self.assertEqual(self.files("request"), [file])
        self.assertIn(1.2, numbers(rows, "reference/a/a/position"))
        self.assertIn(1.0, numbers(rows, "value/a/a/output"))
        self.assertIn(0.2, numbers(rows, "value/b/b/reference"))
        self.assertIn("odd noise", "".join(row["events"] for row in rows))

    def test_with_types_of_ones_own_there_are_timing_and_events(self):
        self.start(recorded({"plugin_paths": [str(TEST_PLUGINS / "legacy_others")], "robot": {"plugin": "Quadruped"},
                             "failproof": {"plugin": "Limp"}, "controllers": [{"plugin": "Stand"}], "start": "Stand"}))
        self.await_status(state="ok")
        self.run_for(5)
        self.call("emergency_stop")
        file = self.await_recording()
        rows = self.exported(file)
        self.assertEqual({column.split("/")[0] for column in rows[0] if "/" in column},
                         {"timing", "value", "tuning", "goal"})
        self.assertIn(20, numbers(rows, "value/Stand/push/force"))
        self.assertIn("operator_stop", "".join(row["events"] for row in rows))
        self.assertIn("types of its own", self.ctl("replay", file).stderr)
        self.assertEqual(self.ctl("report", file, "--output", self.folder / "page.html").returncode, 0)

    def test_a_reading_that_is_not_a_number_and_a_second_stop_are_in_one_file(self):
        self.start(recorded(layered(start="other"), after_s=60))
        self.await_status(state="ok")
        self.tape["read_mode"] = READS_NAN
        self.await_status(state="failproof")
        self.tape["read_mode"] = WORKS
        self.assert_recovers()
        self.call("emergency_stop")
        self.tape.await_more()
        self.end()
        [file] = self.files()
        rows = self.exported(file)
        self.assertEqual(runs_of([value is None for value in numbers(rows, "state/a/position")]), [False, True, False])
        self.assertEqual(len(rows), self.tape["count"])

    def test_continuous_recording_loses_no_tick_and_old_files_go_by_the_cap(self):
        (self.folder / "incidents").mkdir()
        kept = self.folder / "incidents/keep-20260101T000000.000Z-stop.mcap"
        kept.write_bytes(b"x" * 3_000_000)
        # An earlier stop takes half of the space, so that the cap is reached sooner.
        (self.folder / "incidents/20260101T000000.000Z-stop.mcap").write_bytes(b"x" * 1_300_000)
        self.start(recorded(layered(start="other", rate_hz=2000), continuous=True, max_size_mb=2, before_s=0.05))
        incident = Path(self.call("record")["files"][0])
        first = self.files("continuous")[0]
        wait_for(lambda: not first.exists())
        self.assertEqual(self.call("status")["recorder"]["lost_ticks"], 0)
        self.end()
        self.assertTrue(kept.exists() and incident.exists())
        self.assertLessEqual(sum(file.stat().st_size for file in self.files() if file != kept), 2 << 20)
        rows = [row for file in self.files("continuous") for row in self.exported(file)]
        self.assert_unbroken(rows)
        self.assertEqual(int(rows[-1]["tick"]), self.tape["count"] - 1)

    def test_a_file_is_readable_after_a_kill(self):
        self.start(recorded(layered(start="other"), continuous=True))
        wait_for(lambda: self.files() and self.files()[0].stat().st_size > 100_000)
        self.end(-signal.SIGKILL, signal.SIGKILL)
        self.assertIn("cut short", self.ctl("export", self.files()[0]).stderr)
        rows = self.exported(self.files()[0])
        self.assertGreater(len(rows), 100)
        self.assertEqual(numbers(rows, "command/a/effort"), self.tape.stamps()[:len(rows)])

    def test_a_full_disk_is_reported_and_the_next_recording_works(self):
        (self.folder / "full").touch()
        self.start_with_disk_trouble(recorded(layered(start="other")))
        events = self.subscribe()
        self.assertIn("No space left", self.assert_refused("failed", "record"))
        self.assertIn("No space left", events.next_event(kind="recorder")["fault"]["message"])
        self.assertIn("No space left", self.ctl("status").stdout)
        self.assertEqual((self.last_stamp(), self.files()), (OTHER, []))
        (self.folder / "full").unlink()
        self.assertGreater(self.call("record")["ticks"], 0)
        self.assertIsNone(self.call("status")["recorder"]["error"])

    def test_continuous_recording_resumes_and_its_error_goes(self):
        (self.folder / "full").touch()
        self.start_with_disk_trouble(recorded(layered(start="other"), continuous=True))
        wait_for(lambda: self.call("status")["recorder"]["error"])
        (self.folder / "full").unlink()
        wait_for(lambda: not self.call("status")["recorder"]["error"])
        self.assertEqual(len(self.files("continuous")), 1)

    def test_each_stop_is_synced_before_its_file_ends(self):
        self.start_with_disk_trouble(recorded(layered(start="other"), after_s=60))
        self.await_status(state="ok")
        (self.folder / "syncs").touch()
        for syncs in (".", ".."):
            self.call("emergency_stop")
            wait_for(lambda: (self.folder / "syncs").read_text() == syncs)
        self.assertIsNone(self.call("status")["recorder"]["last_file"])

    @unittest.skipIf(SANITIZER, "too slow")
    def test_a_flood_of_events_makes_no_file_unreadable_and_hides_no_stop(self):
        self.start(recorded(layered({"plugin": "Pid", "parameters": {"gains": {"p": 1}}}), continuous=True))
        clients = [self.connect() for _ in range(26)]
        for gain in range(11):
            for client in clients:
                client.socket.sendall(100 * client.line("set_parameters", controller="Pid", values={"a/p": gain}))
            for client in clients * 100:
                client.answer()
        self.call("failproof_stop", reason="the last word")
        page = self.must_run(ROCOMACTL, "report", self.await_recording(), "--output", "-")
        self.assertIn("<td>the last word</td>", page)
        self.assertIn("events are not listed", page)
        wait_for(lambda: len(self.files("continuous")) == 2)

    def test_a_limit_on_file_size_does_not_end_the_daemon(self):
        self.start(recorded(layered(start="other")), stderr=subprocess.DEVNULL)
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, (100, 100))
        self.assertIn("too large", self.assert_refused("failed", "record"))
        self.assertEqual(self.last_stamp(), OTHER)

    def test_a_stuck_disk_costs_no_tick_and_not_the_moments_before_the_stop(self):
        (self.folder / "stuck").touch()
        self.start_with_disk_trouble(recorded(layered(start="other"), before_s=0.2))
        events = self.subscribe()
        self.tape.await_more(more=300)
        self.call("emergency_stop")
        self.assertIn("too slow", events.next_event(kind="recorder")["fault"]["message"])
        self.assertGreater(self.call("status")["recorder"]["lost_ticks"], 0)
        self.assert_recovers()
        (self.folder / "stuck").unlink()
        rows = self.exported(self.await_recording())
        self.assert_unbroken(rows)
        self.assertEqual(runs_of(numbers(rows, "command/a/effort")), [OTHER, EMERGENCY])
        self.assertGreaterEqual(numbers(rows, "command/a/effort").count(OTHER), 199)

    def test_bad_options_are_refused_before_the_robot_is_opened(self):
        for options, words in (({"before": 1}, "'before_s'?"), ({"before_s": 86_400}, "MiB in memory"),
                               ({"max_size_mb": 0}, "must be from"), ({"after_s": -1}, "must be from")):
            self.assertIn(words, self.check(recorded(layered(), **options)).stderr)
        self.assertEqual(self.check(recorded(layered())).returncode, 0)
        self.assertFalse((self.folder / "incidents").exists())
        self.launch(recorded(layered(), directory="tape/incidents"))
        self.end(1, None)
        self.assertRegex(self.log(), r"record.directory: cannot write to .*tape/incidents")
        self.assertEqual(self.tape["creates"], 0)
        self.start(layered())
        self.assertIn("record:", json.loads(self.ctl("--json", "record").stdout)["error"]["message"])
