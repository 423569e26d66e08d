"""The two ways in which a user gets rocoma: the Debian package, and a clone.

With ROCOMA_TEST_INSTALLS set, the package is really installed and then removed, which takes root.
"""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import BUILD, SOURCE, DaemonTest, wait_for

INSTALLS = bool(os.environ.get("ROCOMA_TEST_INSTALLS"))


class Delivery(DaemonTest):
    def generate_and_build(self, prefix):
        self.environment["PATH"] = f"{prefix / 'bin'}:{os.environ['PATH']}"
        self.must_run("rocoma-new", "walker", cwd=self.folder)
        self.must_run("cmake", "-S", "walker", "-B", "walker/build", "-DCMAKE_BUILD_TYPE=None", cwd=self.folder)
        self.must_run("cmake", "--build", "walker/build", "--target", "walker_plugin", cwd=self.folder)
        self.process = subprocess.Popen(["rocomad", "--config", "walker/config.yaml"], cwd=self.folder,
                                        env=self.environment, stderr=self.enterContext(open(self.folder / "log", "w")))
        self.assertIn("active   walker", self.must_run("rocomactl", "--wait", "60", "switch", "walker"))
        self.assertNotIn(f"{BUILD}/", Path(f"/proc/{self.process.pid}/maps").read_text())

    def install(self, package, name="rocoma", unit="rocomad.service"):
        if not INSTALLS:
            self.must_run("dpkg-deb", "--extract", package, self.folder / "root")
            return self.folder / "root/usr"
        self.addCleanup(self.must_run, "dpkg", "--purge", name)
        self.must_run("dpkg", "--install", package)
        self.must_run("systemd-analyze", "verify", f"/usr/lib/systemd/system/{unit}")
        return Path("/usr")

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "this is not Debian")
    def test_the_package(self):
        self.must_run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        [package] = self.folder.glob("rocoma_*.deb")
        depends = self.must_run("dpkg-deb", "--field", package, "Depends")
        for needed in ("libc6", "libyaml-cpp", "libncursesw", "liburdfdom", "libboost-thread-dev", "libeigen3-dev"):
            self.assertIn(needed, depends)
        self.assertNotIn("libfast", depends)
        prefix = self.install(package)
        self.assertFalse((prefix / "bin/rocoma-ros2").exists())
        if (BUILD / "bin/rocoma-ros2").exists():
            self.check_the_package_of_the_bridge(prefix)
        for name in ("lib/systemd/system/rocomad.service", "share/bash-completion/completions/rocomactl",
                     "share/doc/rocoma/docs/deployment.md"):
            self.assertTrue((prefix / name).is_file(), name)
        self.assertTrue(list(prefix.glob("lib/**/rocoma/rocoma-rehearse")))
        as_user = {"user": "rocoma", "group": "rocoma", "cwd": tempfile.gettempdir()} if INSTALLS else {}
        self.assertIn("shut down", self.must_run(prefix / "bin/rocoma-demo", **as_user))
        self.generate_and_build(prefix)
        self.rebuild_in_place_and_reload()

    def check_the_package_of_the_bridge(self, prefix):
        [package] = self.folder.glob("rocoma-ros2_*.deb")
        self.assertRegex(self.must_run("dpkg-deb", "--field", package, "Depends"), r"(?=.*rocoma \(= )(?=.*libfast)")
        self.install(package, "rocoma-ros2", "rocoma-ros2.service")
        self.assertIn("--distro", self.must_run(prefix / "bin/rocoma-ros2", "--help"))

    def rebuild_in_place_and_reload(self):
        [source] = (self.folder / "walker/src").glob("Walker*.cpp")
        source.write_text(source.read_text().replace("joint.target + offset_", "-0.5"))
        self.must_run("cmake", "--build", "walker/build", "--target", "walker_plugin", cwd=self.folder)
        for words in (["estop"], ["reload", "walker"], ["clear"], ["switch", "walker"]):
            self.must_run("rocomactl", *words)
        self.client = self.connect()
        wait_for(lambda: abs(self.value("elbow/position", "command") + 0.5) < 0.2)

    def test_a_mujoco_with_another_tinyxml2_is_left_out(self):
        (self.folder / "tinyxml2.h").write_text("#define TINYXML2_MAJOR_VERSION 99\n")
        output = self.must_run("cmake", "-S", SOURCE, "-B", self.folder / "build",
                               f"-DMUJOCO_INCLUDE_DIR={self.folder}")
        self.assertIn("Left out: MuJoCo; it comes with tinyxml2 99", output)

    @unittest.skipUnless((SOURCE / ".git").exists(), "this is no checkout")
    def test_a_clone(self):
        clone = self.folder / "rocoma"
        self.must_run("git", "clone", "--quiet", SOURCE.as_uri(), clone)
        self.environment.pop("ROCOMA_BUILD_DIR", None)
        self.assertIn("shut down", self.must_run(clone / "tools/demo", timeout=3000))
        self.must_run("cmake", "--install", clone / "build", "--prefix", self.folder / "prefix")
        self.generate_and_build(self.folder / "prefix")
