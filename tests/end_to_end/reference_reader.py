"""Has the reference reader, @mcap/core, read what the daemon writes. ROCOMA_MCAP_READER is the installed tests/mcap."""

import json
import os
import signal

from harness import CONTROLLER, SOURCE, DaemonTest, layered, recorded, stamp, wait_for


class ReferenceReader(DaemonTest):
    def read(self, how, file):
        return json.loads(self.must_run("node", os.path.join(os.environ["ROCOMA_MCAP_READER"], "read.mjs"), how, file))

    def assert_ticks_are_ours(self, content, file):
        ticks = content["messages"]["/tick"]
        self.assertEqual([(tick["tick"], tick["state"]["a/position"], tick["layer"]) for tick in ticks],
                         [(int(row["tick"]), float(row["state/a/position"]), row["layer"])
                          for row in self.exported(file)])
        schema = content["schemas"]["/tick"]["properties"]
        for tick in ticks:
            for key, value in tick.items():
                self.assertLessEqual(value.keys() if isinstance(value, dict) else set(),
                                     schema[key].get("properties", {}).keys())

    def test_a_whole_file_by_its_index_and_as_a_stream(self):
        self.start(recorded(layered({"plugin": "Sine"}, stamp("bad", CONTROLLER, "nan"), start="Sine")))
        self.tape.await_more(more=2500)
        self.switch("bad")
        file = self.await_recording()
        indexed, streamed = self.read("indexed", file), self.read("streamed", file)
        self.assertGreater(indexed.pop("chunks"), 2)
        self.assertEqual(indexed.pop("counted"), sum(map(len, indexed["messages"].values())))
        self.assertEqual((streamed.pop("isWhole"), streamed), (True, indexed))
        self.assert_ticks_are_ours(indexed, file)
        self.assertIn("invalid_command", [event["kind"] for event in indexed["messages"]["/event"]])
        self.assertEqual(indexed["attachments"], {"config.yaml": (self.folder / "config.yaml").read_text()})
        self.assertEqual(indexed["metadata"]["rocoma"]["format_version"], "1")

    def test_a_file_that_a_kill_has_cut_short(self):
        self.start(recorded(layered({"plugin": "Sine"}, start="Sine"), continuous=True))
        [file] = wait_for(lambda: [file for file in self.folder.glob("incidents/*") if file.stat().st_size > 100_000])
        self.end(-signal.SIGKILL, signal.SIGKILL)
        content = self.read("streamed", file)
        self.assertFalse(content["isWhole"])
        self.assert_ticks_are_ours(content, file)

    def test_the_sample_of_format_1(self):
        self.assertTrue(self.read("indexed", SOURCE / "tests/recordings/format-1.mcap")["messages"]["/tick"])
