"""Requests that take long: those whose client leaves meanwhile, and large goals."""

import json
import math
import signal
import socket
import time
import unittest

from harness import (CONTROLLER, EMERGENCY, OTHER, SANITIZER, TEST_PLUGINS, DaemonTest, Refused, layered, recorded,
                     runs_of, stamp, wait_for)

MAX_LINE_BYTES = 256 * 1024
MAX_GOAL_LINE_BYTES = 32 * 1024 * 1024
MAX_LARGE_LINES = 4
MANY_POINTS = 500 if SANITIZER else 10_000  # Either makes a large line.


def outlast_grace_time(client):
    """A client counts as waiting after 0.1 s. This orders nothing: the two answers do, and longer is always right."""
    client.call("status")
    time.sleep(0.3)
    client.call("status")


class SlowRequests(DaemonTest):
    def start_with_slow_pre_stop(self):
        self.release_file.unlink(missing_ok=True)
        self.start(layered(stamp("old", CONTROLLER, "sleep", hook="preStop", release_file=str(self.release_file)),
                           shutdown_timeout_s=0))
        self.switch("old")
        self.tape.await_more()
        return self.connect()

    def test_a_switch_is_cancelled_when_its_client_gives_up(self):
        impatient = self.start_with_slow_pre_stop()
        watcher = self.subscribe()
        impatient.send("switch", name="other")
        self.await_status(switching_to="other")
        outlast_grace_time(impatient)
        impatient.close()

        event = watcher.next_event(type="stop")
        self.assertEqual((event["state"], event["latched"]), ("emergency", True))
        self.assert_cause(event, "client_left", "old", "the switch to 'other' was cancelled")
        self.await_log("the client that waited for it has disconnected")
        self.release_file.touch()
        self.await_listed("old", "inactive")
        self.tape.await_more()
        self.assertEqual(runs_of(self.tape.stamps())[1:], [CONTROLLER, EMERGENCY])
        self.assert_recovers()

    def test_a_client_that_never_meant_to_wait_still_switches(self):
        def notify(client):
            client.socket.sendall(b'{"jsonrpc":"2.0","method":"switch","params":["other"]}\n')
            outlast_grace_time(client)
            client.close()

        def close_at_once(client):
            self.process.send_signal(signal.SIGSTOP)  # So that no stall of this test comes between the two.
            client.send("switch", name="other")
            client.close()
            self.process.send_signal(signal.SIGCONT)

        def half_close_at_once_and_close_later(client):  # As socat does.
            self.process.send_signal(signal.SIGSTOP)
            client.send("switch", name="other")
            client.socket.shutdown(socket.SHUT_WR)
            self.process.send_signal(signal.SIGCONT)
            outlast_grace_time(self.client)
            client.close()

        def half_close_later(client):
            client.send("switch", name="other")
            outlast_grace_time(client)
            client.socket.shutdown(socket.SHUT_WR)

        for leave in (notify, close_at_once, half_close_at_once_and_close_later, half_close_later):
            with self.subTest(leave.__name__):
                leave(self.start_with_slow_pre_stop())
                self.await_status(switching_to="other")
                outlast_grace_time(self.client)
                self.release_file.touch()
                self.assertEqual(self.await_status(switching_to=None)["active"], "other")

    def test_leaving_after_the_hand_over_stops_nothing(self):
        self.start(layered(stamp("old", CONTROLLER, "sleep", hook="stop", release_file=str(self.release_file))))
        self.switch("old")
        impatient = self.connect()
        impatient.send("switch", name="other")
        self.await_status(active="other", switching_to="other")
        outlast_grace_time(impatient)
        impatient.close()
        outlast_grace_time(self.client)
        self.release_file.touch()
        self.assertEqual((self.await_status(switching_to=None)["cause"], self.last_stamp()), (None, OTHER))

    def send_goal_that_is_held_up(self, goal=None):
        self.start(layered({"name": "move", "plugin": "GatedGoals",
                            "parameters": {"release_file": str(self.release_file)}}, shutdown_timeout_s=0),
                   "--plugin-path", TEST_PLUGINS / "gated_goals")
        self.switch("move")
        sender = self.connect()
        sender.send("send_goal", goal=goal or {})
        sender.call("status")
        return sender

    def assert_goals_started(self, count):
        self.tape.await_more()
        self.assertEqual((self.call("status")["state"], self.value("started", "value")), ("ok", count))

    def test_a_goal_that_is_not_accepted_yet_is_dropped(self):
        impatient = self.send_goal_that_is_held_up()
        watcher = self.subscribe()
        outlast_grace_time(impatient)
        impatient.close()
        outlast_grace_time(self.client)
        self.release_file.touch()
        self.assertIn("a goal for 'move' was dropped", watcher.next_event(kind="client_left")["fault"]["message"])
        self.assert_goals_started(0)

    def test_cancel_reaches_a_goal_that_is_not_accepted_yet(self):
        sender = self.send_goal_that_is_held_up()
        self.assertEqual(self.call("cancel_goal")["cancelled"], 1)
        self.release_file.touch()
        with self.assertRaisesRegex(Refused, "cancelled before it had started"):
            sender.answer()
        self.assert_goals_started(0)
        sender.call("send_goal", goal={})
        wait_for(lambda: self.value("started", "value") == 1)

    def test_a_stop_overtakes_large_goals_and_none_starts_afterwards(self):
        sender = self.send_goal_that_is_held_up(trajectory(500, 12, 1))
        self.connect().socket.sendall(sender.line("send_goal", goal="#" * 16 * MAX_LINE_BYTES)[:-100])
        self.assertEqual(self.call("emergency_stop")["state"], "emergency")
        self.release_file.touch()
        try:
            sender.answer()
            self.assertEqual(sender.final_report()["state"], "aborted")
        except Refused as refusal:  # The stop came before its preparation had begun.
            self.assertIn("stopped meanwhile", str(refusal))
        self.call("clear")
        self.switch("move")
        self.assert_goals_started(0)


def trajectory(points, joints, duration):
    """From rest at zero to rest at `end_of(joint)`, with all the digits that a planner leaves."""
    def point(share):
        angle, rate = 2 * math.pi * share, 2 * math.pi / duration
        shapes = {"positions": angle - math.sin(angle), "velocities": rate * (1 - math.cos(angle)),
                  "accelerations": rate * rate * math.sin(angle)}
        return {"time": share * duration, **{key: [end_of(joint) * value / (2 * math.pi) for joint in range(joints)]
                                             for key, value in shapes.items()}}
    return {"points": [point((i + 1) / points) for i in range(points)]}


def end_of(joint):
    return -(joint + 1) / 1234.5


def as_block_yaml(goal):
    """With a line for each number, as ROS prints a message."""
    lines = ["points:"]
    for point in goal["points"]:
        lines.append(f"  - time: {point['time']!r}")
        for key in ("positions", "velocities", "accelerations"):
            lines += [f"    {key}:", *(f"      - {number!r}" for number in point[key])]
    return "\n".join(lines)


class LargeGoals(DaemonTest):
    def start_arm(self, joints, isolate=False):
        (self.folder / "arm.urdf").write_text('<robot name="arm"><link name="l0"/>' + "".join(
            f'<link name="l{i + 1}"/><joint name="j{i}" type="revolute"><parent link="l{i}"/><child link="l{i + 1}"/>'
            '<limit lower="-3" upper="3" effort="10" velocity="3"/></joint>' for i in range(joints)) + "</robot>")
        self.start(recorded({"robot": {"urdf": "arm.urdf", "simulate": "mock"}, "rate_hz": 100, "switch_timeout_s": 600,
                             "controllers": [{"name": "move", "plugin": "JointTrajectory", "isolate": isolate}]},
                            before_s=600))
        self.switch("move")

    def assert_has_arrived(self, joints):
        for joint in range(joints):
            self.assertAlmostEqual(self.value(f"j{joint}/position"), end_of(joint), places=5)

    def goal_line(self, size):
        return self.client.line("send_goal", goal=trajectory(2, 1, 0.1)).strip().ljust(size) + b"\n"

    def test_600_points_run_and_later_requests_keep_their_order(self):
        self.start_arm(7)
        self.client.send("send_goal", goal=trajectory(600, 7, 0.3))
        self.assertEqual(self.client.answer()["controller"], "move")
        self.assertEqual(self.client.final_report()["state"], "succeeded")
        self.assert_has_arrived(7)

        self.client.socket.sendall(self.client.line("send_goal", goal="#" * MAX_LINE_BYTES, controller="nobody")
                                   + self.client.line("status"))
        self.assertEqual([self.client.receive()["id"] for _ in range(2)], ["send_goal", "status"])

    def test_10000_points_run_in_an_isolated_controller_and_replay(self):
        self.start_arm(12, isolate=True)
        self.call("send_goal", goal=trajectory(MANY_POINTS, 12, 0.5))
        self.assertEqual(self.client.final_report()["state"], "succeeded")
        self.assert_has_arrived(12)
        file = self.call("record")["files"][0]
        self.end()
        result = self.ctl("--json", "replay", file)
        [run] = json.loads(result.stdout)["runs"]
        self.assertEqual((result.returncode, run["from_start"], run["difference"]), (0, True, None), result.stderr)

    def test_10000_points_run_from_a_file(self):
        for name, as_text in (("goal.yaml", as_block_yaml), ("goal.json", json.dumps)):
            with self.subTest(name):
                self.start_arm(12)
                (self.folder / name).write_text(as_text(trajectory(MANY_POINTS, 12, 0.5)))
                result = self.ctl("goal", self.folder / name)
                self.assertEqual(result.returncode, 0, result.stderr)
                self.assert_has_arrived(12)

    @unittest.skipIf(SANITIZER, "it takes minutes there")
    def test_the_limits_of_a_goal(self):
        self.start_arm(1)
        self.client.socket.sendall(self.goal_line(MAX_GOAL_LINE_BYTES))
        self.client.answer()
        self.client.final_report()
        padding = "x" * MAX_LINE_BYTES
        for line, text in ((self.goal_line(MAX_GOAL_LINE_BYTES + 1), str(MAX_GOAL_LINE_BYTES)),
                           (self.client.line("send_goal", goal={"points": [0] * 750_000}), "more than 750000 values"),
                           (self.client.line("send_goal", goal="- 0\n" * 750_000), "more than 750000 values"),
                           (self.client.line("send_goal", goal={}, controller=padding), "only the goal"),
                           (b"[" + self.goal_line(MAX_LINE_BYTES)[:-1] + b"]\n", "not in a batch"),
                           (b"{" + padding.encode() + b"\n", "one JSON value")):
            with self.subTest(text):
                self.client.socket.sendall(line)
                self.assertIn(text, self.client.receive()["error"]["message"])
        self.assertEqual(self.call("status")["state"], "ok")

    def test_a_bad_value_in_a_json_goal_is_named_with_its_line(self):
        self.start_arm(1, isolate=True)
        for point, text in (('"time": 1,\n"positions": [\ntrue\n]', "goal:4: points[0].positions[0]"),
                            ('"time": 1\n,"time": 2', "goal:3: the key 'time' is given twice, first on line 2")):
            goal = '{"points": [{\n' + point + "}]}"
            self.assertIn(text, self.assert_refused("goal_refused", "send_goal", goal=goal))

    def test_only_a_few_large_lines_are_held_at_once(self):
        self.start_arm(1)
        line = self.goal_line(16 * MAX_LINE_BYTES)  # More than the socket's buffer, so the daemon has read most of it.
        stalled = [self.connect() for _ in range(MAX_LARGE_LINES)]
        for client in stalled:
            client.socket.sendall(line[:-1])

        def is_accepted():
            self.client.socket.sendall(self.goal_line(MAX_LINE_BYTES + 1))
            try:
                return self.client.answer()
            except Refused as refusal:
                self.assertEqual(refusal.reason, "busy")
                return False

        self.assertFalse(is_accepted())
        stalled[0].close()
        wait_for(is_accepted)
