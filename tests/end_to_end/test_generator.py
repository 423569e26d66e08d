"""rocoma-new and outside projects, against an installation that has been moved after it was made."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import BUILD, SOURCE, DaemonTest, wait_for


class Generator(DaemonTest):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(prefix="rocoma-install-")
        cls.addClassCleanup(scratch.cleanup)
        cls.prefix = Path(scratch.name) / "moved here"
        subprocess.run(["cmake", "--install", BUILD, "--prefix", Path(scratch.name) / "first"], check=True,
                       stdout=subprocess.DEVNULL)
        shutil.move(Path(scratch.name) / "first", cls.prefix)

    def setUp(self):
        super().setUp()
        self.environment["PATH"] = f"{self.prefix / 'bin'}:{os.environ['PATH']}"
        self.environment["CXXFLAGS"] = "-Wall -Wextra -Werror"

    def test_five_commands_from_nothing_to_a_running_controller(self):
        advice = self.must_run("rocoma-new", "my_walker", "--path", "new work", cwd=self.folder)
        commands = [line.strip() for line in advice.splitlines() if line.startswith("  ")]
        self.assertEqual(len(commands), 4)
        script = "\n".join(["set -e", "trap 'kill $!; wait $!' EXIT", *commands, "cat /proc/$!/maps"])
        output = self.must_run("bash", "-c", script, cwd=self.folder)
        self.assertIn("active   my_walker", output)
        self.assertNotIn(f"{BUILD}/", output, "the installation leans on the build tree")
        self.must_run("ctest", "--test-dir", self.folder / "new work/my_walker/build", "--no-tests=error")
        self.assertIn("rocomactl --wait 5 switch my_walker", (self.folder / "new work/my_walker/README.md").read_text())

    def build_and_start(self, name, *options):
        project = self.folder / name
        self.must_run("rocoma-new", name, "--path", self.folder, *options)
        self.must_run("cmake", "-S", project, "-B", project / "build", "-G", "Ninja", "-DCMAKE_BUILD_TYPE=None")
        self.must_run("cmake", "--build", project / "build")
        self.must_run("ctest", "--test-dir", project / "build", "--no-tests=error")
        self.start(project / "config.yaml")
        self.assertNotIn("never read", self.log())

    def test_an_emergency_controller(self):
        self.build_and_start("wave", "--kind", "emergency")
        self.await_status(state="ok")
        self.assertEqual(self.call("emergency_stop")["active"], "wave")

    def test_a_failproof_controller_with_new_types(self):
        self.build_and_start("Limp", "--kind", "failproof", "--state", "my::arm::State", "--command", "Command")
        self.assertEqual(self.call("status")["active"], "Limp")
        self.assertEqual(self.switch("wave")["state"], "ok")

    def test_a_controller_for_the_users_own_header(self):
        self.build_and_start("Trot", "--state", "legacy::RobotState", "--command", "legacy::RobotCommand",
                             "--include", SOURCE / "tests/plugins/legacy/Model.hpp")
        self.assertEqual(self.switch("Trot")["active"], "Trot")

    def test_a_hardware_component(self):
        self.build_and_start("servo", "--kind", "hardware")
        self.switch("wave")
        wait_for(lambda: self.call("read")["state"]["servo_joint/position"] > 0.01)

    def test_bad_names_and_existing_folders_are_refused(self):
        (self.folder / "work" / "taken").mkdir(parents=True)
        for arguments, words in ((["my-walker"], "try my_walker"), (["9lives"], "must be a letter"), ([""], "letter"),
                                 (["../up"], "letter"), (["class"], "keyword"), (["a" * 49], "at most"),
                                 (["taken"], "exists already"), (["a", "--state", "S"], "go together"),
                                 (["a", "--state", "S;", "--command", "C"], "not the name of a class")):
            result = self.run_program("rocoma-new", "--path", self.folder / "work", *arguments)
            self.assertNotEqual(result.returncode, 0)
            self.assertIn(words, result.stderr)
        self.assertEqual([path.name for path in (self.folder / "work").rglob("*")], ["taken"])

    def test_the_headers_are_cpp17_and_bring_in_no_heavy_library(self):
        include = self.prefix / "include"
        headers = sorted(include.rglob("*.hpp"))
        source = "".join(f"#include <{header.relative_to(include)}>\n" for header in headers)
        used = self.must_run("c++", "-std=c++17", "-pedantic-errors", "-fsyntax-only", "-MD", "-MF", "/dev/stdout",
                             "-I", include, *self.must_run("pkg-config", "--cflags", "eigen3").split(),
                             "-x", "c++", "-", input=source)
        self.assertIn("ControllerManager.hpp", used)
        for library in ("asio", "yaml-cpp", "nlohmann", "spdlog"):
            self.assertNotIn(library, used)
