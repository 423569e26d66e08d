"""What a robot's own computer brings: vendors' libraries, capabilities, and hardware that is not there yet."""

import os
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import BUILD, SOURCE, DaemonTest, edition, layered, recorded, wait_for

NOBODY = 65534


class Deployment(DaemonTest):
    def compile_library(self, file, code, *options):
        file.parent.mkdir(parents=True, exist_ok=True)
        self.must_run("c++", "-shared", "-fPIC", "-o", file, "-xc++", "-", *options, input=code)

    def test_a_plugin_loads_with_the_libraries_that_dlopen_would_find(self):
        for build, folder, is_indirect in (("needy", "plain", False), ("needy_rpath", "plain", True),
                                           ("needy_rpath", "built-12:30", True)):
            with self.subTest(build=build, folder=folder):
                sdk = self.folder / "plugins" / folder / "helpers"
                self.compile_library(sdk / "libdeep.so", "double deep() { return 3; }")  # Neither has a SONAME.
                self.compile_library(sdk / "libhelper.so", "double deep(); double editionNumber() { return %s; }"
                                     % ("deep()" if is_indirect else "3"), f"-L{sdk}", *["-ldeep"] * is_indirect)
                plugin = self.install_build(build, f"{folder}/libwitness.so")
                self.start(layered(edition(), edition("isolated", {"isolate": True})), "--plugin-path", plugin.parent)
                self.assert_recovers("edition", 3)
                self.assert_recovers("isolated", 3)
                self.switch("other")
                self.install_build(build, f"{folder}/libwitness.so")
                self.call("reload", name="edition")
                self.assert_recovers("edition", 3)
                self.assertNotRegex(Path(f"/proc/{self.process.pid}/maps").read_text(), r"rwxp.*\[stack")

    def test_large_blocks_cost_no_page_faults_once_memory_is_locked(self):
        self.start({"controllers": [{"plugin": "Churner"}]})
        if not self.call("status")["realtime"]["memory_locked"]:
            self.skipTest("memory cannot be locked here")
        self.switch("Churner")
        self.run_for(100)
        before = self.value("page_faults", "value")
        self.run_for(100)
        self.assertLess(self.value("page_faults", "value") - before, 100)  # A tick would have 257.

    def test_a_robot_that_cannot_be_opened_is_tried_again_and_a_bad_parameter_is_not(self):
        unit = (SOURCE / "tools/packaging/rocomad.service").read_text().splitlines()
        self.assertLessEqual({"RestartPreventExitStatus=1 2", "After=network-online.target",
                              "Wants=network-online.target"}, set(unit))
        for port, code in ((9, 5), ("nine", 1)):
            self.launch({"robot": {"components": [{"plugin": "CanIdPrinter", "parameters": {"port": port}}]}})
            self.end(code, how=None)
            self.assertIn("looking for the device", self.log())  # Without the colours of message_logger.

    @unittest.skipUnless(os.geteuid() == 0 and shutil.which("setcap"), "only root can give a file capabilities")
    def test_an_isolated_controller_gets_the_real_time_that_setcap_gave_the_daemon(self):
        self.folder.chmod(0o777)
        shutil.copytree(BUILD / "lib", self.folder / "lib", symlinks=True)
        # With file capabilities only an absolute run path counts, so the copy gets one.
        daemon = shutil.copy(BUILD / "bin/rocomad", self.folder / "rocomad")
        self.must_run("patchelf", "--force-rpath", "--set-rpath", self.folder / "lib", daemon,
                      *self.folder.glob("lib/*.so.*.*"))
        self.must_run("setcap", "cap_sys_nice,cap_ipc_lock+ep", daemon)
        config = self.write_config({"robot": {"plugin": "SimArm"}, "plugin_paths": [],
                                    "controllers": [{"plugin": "Hold", "isolate": True}]})
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen([daemon, "--config", config], env=self.environment, stderr=log, user=NOBODY)
        self.client = wait_for(self.try_to_connect)
        if self.call("status")["realtime"]["priority"] == 0:
            self.skipTest("file capabilities have no effect here")
        threads = Path(f"/proc/{self.listed('Hold')['pid']}/task").iterdir()
        self.assertEqual(max(os.sched_getparam(int(thread.name)).sched_priority for thread in threads), 78)

    def test_twelve_moving_joints_at_a_kilohertz_take_at_most_600_kb_a_second(self):
        names = [f"j{i}" for i in range(12)]
        (self.folder / "robot.urdf").write_text('<robot name="r"><link name="base"/>' + "".join(
            f'<link name="l{name}"/><joint name="{name}" type="continuous"><parent link="base"/><child link="l{name}"/>'
            '</joint>' for name in names) + "</robot>")
        self.start(recorded({"robot": {"urdf": "robot.urdf", "simulate": "mock"},
                             "controllers": [{"plugin": "JointTrajectory"}]}, before_s=2, after_s=0))
        self.switch("JointTrajectory")
        point = {"time": 600, "positions": [0.2 + i / 4.1 for i in range(12)]}
        self.connect().call("send_goal", goal={"points": [point]})
        self.run_for(2500)
        answer = self.call("record")
        size = sum(Path(file).stat().st_size for file in answer["files"])
        print(f"{size / answer['ticks']:.0f} bytes a tick")
        self.assertLess(size / answer["ticks"], 600)
