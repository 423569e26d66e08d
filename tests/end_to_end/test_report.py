import html.parser
import os

from harness import CONTROLLER, ROCOMACTL, SOURCE, DaemonTest, layered, recorded, stamp

NASTY = '=cmd|"<script>&,\'x'


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


class Report(DaemonTest):
    SAMPLE = SOURCE / "tests/recordings/format-1.mcap"

    def test_the_page_has_the_cause_the_layers_and_each_joint_and_needs_nothing_else(self):
        self.start(recorded(layered(stamp("bad", CONTROLLER, "throw", after_ticks=80))))
        self.switch("bad")
        self.must_run(ROCOMACTL, "report", self.await_recording(), "--output", self.folder / "page.html")
        page = Page((self.folder / "page.html").read_text())
        self.assertRegex(page.text, r"Stop at tick \d+: exception \(bad\)")
        self.assertIn("advance threw: a rehearsed exception", page.text)
        self.assertLessEqual({"ok", "emergency"}, {attrs["class"] for tag, attrs in page.tags if tag == "rect"})
        plots = [attrs["aria-label"] for tag, attrs in page.tags if tag == "svg"]
        for title in ("microseconds", "a/position", "b/position", "a/effort", "b/effort"):
            self.assertEqual(plots.count(title), 2, title)
        self.assertTrue(any(attrs["d"] for tag, attrs in page.tags if tag == "path" and attrs["class"] == "command"))
        self.assertFalse([tag for tag, attrs in page.tags if tag == "script" or {"src", "href"} & attrs.keys()])

    def test_users_text_stays_text_in_the_page_and_the_table(self):
        self.start(recorded(layered({"name": NASTY, "plugin": "JointTrajectory"}, start=NASTY)))
        self.await_status(state="ok")
        self.tape.await_more(more=50)
        self.call("emergency_stop", reason="</p><img src=x>\r\n=1+1")
        file = self.await_recording()
        page = Page(self.must_run(ROCOMACTL, "report", file, "--output", "-"))
        self.assertFalse({"script", "img"} & {tag for tag, _ in page.tags})
        self.assertIn("</p><img src=x>", page.text)
        self.assertIn(f"{NASTY}/a/error", [attrs.get("aria-label") for _, attrs in page.tags])
        rows = self.exported(file)
        self.assertIn("'" + NASTY, [row["controller"] for row in rows])
        self.assertIn(f"value/{NASTY}/a/error", rows[0])
        self.assertFalse([cell for row in rows for cell in row.values() if cell is None or cell.startswith("=")])

    def test_bad_files_are_named_and_nothing_is_overwritten(self):
        sample = self.SAMPLE.read_bytes()
        output = self.folder / "old.html"
        output.write_text("old")
        os.mkfifo(self.folder / "pipe")
        newer = sample.replace(b"format_version\x01\0\0\x001", b"format_version\x01\0\0\x002")
        for name, content, words in (("missing", None, "No such file"), ("pipe", None, "not a regular file"),
                                     ("empty", b"", "is empty"), ("text", b"tick,time\n", "not an MCAP file"),
                                     ("stub", sample[:60], "before its first tick"), ("newer", newer, "version '2'")):
            if content is not None:
                (self.folder / name).write_bytes(content)
            for verb in (["report", "--output", output], ["export"], ["replay"]):
                result = self.ctl(*verb, self.folder / name)
                self.assertEqual(result.returncode, 2, result.stderr)
                self.assertRegex(result.stderr, f"{name}: .*{words}")
        (self.folder / "copy.mcap").write_bytes(sample)
        self.assertIn("would be lost", self.ctl("export", self.SAMPLE, "--output", self.folder / "copy.mcap").stderr)
        self.assertIn("No space left", self.ctl("export", self.SAMPLE, "--output", "/dev/full").stderr)
        self.assertEqual((output.read_text(), (self.folder / "copy.mcap").read_bytes()), ("old", sample))
