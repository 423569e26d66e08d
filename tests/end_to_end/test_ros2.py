"""The ROS 2 bridge, as a peer on Cyclone DDS sees it. tests/ros2 has the captured payloads."""

import json
import math
import os
import select
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

from cyclone import Endpoint, stamp
from harness import BUILD, SANITIZER, wait_for
from ros2_bridge import ARM, BRIDGE, JOINTS, ROVER, BridgeTest, enter_new_network, in_network, ip

SUCCEEDED, CANCELED, ABORTED = 4, 5, 6


def trajectory(seconds, start=0, **positions):
    return {"header": {"stamp": stamp(start)}, "joint_names": list(positions),
            "points": [{"positions": list(positions.values()), "time_from_start": stamp(seconds)}]}


class Manager(BridgeTest):
    def test_states_and_diagnostics(self):
        self.start_all({**ARM, "start": "arm"})
        states = self.peer.subscriber("/joint_states", "JointState", reliable=False)
        first, second = states.next(), states.next()
        self.assertEqual(first["name"][:4], JOINTS + ["finger"])
        self.assertEqual({len(first[key]) for key in ("position", "velocity", "effort")}, {len(first["name"])})
        self.assertLess(*(tuple(message["header"]["stamp"].values()) for message in (first, second)))
        self.assertAlmostEqual(first["header"]["stamp"]["sec"], time.time(), delta=120)
        active = self.peer.subscriber("/notify_active_controller", "String", latched=True)
        active.next(lambda message: message["data"] == "arm")

        self.call("emergency_stop", reason="a reason")
        active.next(lambda message: message["data"] == "brake")
        diagnostics = self.peer.subscriber("/diagnostics", "DiagnosticArray")
        layers, timing, _ = diagnostics.next(lambda message: message["status"][0]["level"] == 2)["status"]
        self.assertIn("a reason", layers["message"])
        self.assertIn({"key": "layer", "value": "emergency"}, layers["values"])
        self.assertIn({"key": "period_us", "value": "1000.0"}, timing["values"])
        self.end()
        diagnostics.next(lambda message: message["status"][0]["level"] == 3)

    def test_lists_and_switches_in_both_distributions(self):
        for distro in ("humble", "jazzy"):
            self.start_all(ARM, distro=distro)
            lister, switcher = self.manager("list_controllers", "ListControllers"), self.manager(
                "switch_controller", "SwitchController")

            def switch(activate, deactivate=(), strictness=2):
                return switcher.call(activate_controllers=activate, deactivate_controllers=deactivate,
                                     strictness=strictness)["ok"] and self.call("status")["active"]
            self.assertEqual(switch(["arm"]), "arm")
            self.assertEqual(switch(["hand"]), "both")
            listed = {entry["name"]: entry for entry in lister.call()["controller"]}
            self.assertEqual({name: (entry["state"], entry["type"].split("/")[1]) for name, entry in listed.items()},
                             {"arm": ("active", "JointTrajectoryController"), "both": ("active", "Composition"),
                              "hand": ("active", "GripperActionController"),
                              "jog_fast": ("inactive", "ForwardCommandController")})
            self.assertEqual(listed["hand"]["claimed_interfaces"], ["finger/position"])
            self.assertEqual(listed["jog_fast"]["required_command_interfaces"], ["waist/velocity", "elbow/velocity"])
            interfaces = self.manager("list_hardware_interfaces", "ListHardwareInterfaces").call()
            self.assertEqual([entry["name"] for entry in interfaces["command_interfaces"] if entry["is_claimed"]],
                             [f"{joint}/position" for joint in JOINTS + ["finger"]])

            self.assertFalse(switch(["jog_fast"]))
            self.assertIn("composition of just arm, hand, jog-fast is configured; also deactivate", self.bridge_log())
            self.assertFalse(switch(["jgo_fast"], ["both"], strictness=1))
            self.assertEqual(switch(["jog_fast", "joint_state_broadcaster"], ["both"], strictness=1), "jog-fast")
            self.assertEqual(switch(["arm", "hand"], strictness=4), "both")
            self.assertEqual(switch([], ["arm", "hand"]), "brake")
            self.assertFalse(switch(["arm"]))
            self.assertTrue(self.manager("clear_emergency_stop").call()["success"])
            self.assertEqual(switch(["arm"]), "arm")
            self.peer.close()

    def test_the_graph_a_namespace_and_a_remapping(self):
        for distro in ("humble", "jazzy"):
            self.start_all(ROVER, "--namespace", "left", "--ros-args", "-r", "joint_states:=/all", "--remap", "/tf:=tf",
                           distro=distro)
            for name, kind in (("/all", "JointState"), ("/left/tf", "TFMessage"), ("/left/drive/odom", "Odometry")):
                self.peer.subscriber(name, kind).next()
            graph = Endpoint(self.peer, False, "ros_discovery_info", "ParticipantEntitiesInfo", latched=True)
            info = graph.next(lambda info: info["nodes"][0]["node_name"] == "controller_manager")
            [node] = info["nodes"]
            self.assertEqual(node["node_namespace"], "/left")
            self.assertEqual({tuple(gid["data"][:12]) for gid in node["readers"] + node["writers"]},
                             {tuple(info["gid"]["data"][:12])})
            self.assertTrue(self.peer.client("/left/controller_manager/failproof_stop", "Trigger").call()["success"])
            self.assertEqual(self.call("status")["state"], "failproof")
            self.peer.close()

    def test_no_fresh_client_of_either_kind_loses_its_first_reply(self):
        self.start_all(ARM)
        self.manager("clear_emergency_stop").call()
        script = (f"from cyclone import Peer; peer = Peer('{self.types}', 'humble', {self.domain}); "
                  "assert peer.client('/controller_manager/clear_emergency_stop', 'Trigger').call()['success']; "
                  "peer.close()")
        for _ in range(12):
            self.must_run(sys.executable, "-c", script, env={**self.environment, "PYTHONPATH": Path(__file__).parent})
            reply = self.must_run(BUILD / "bin/fast_dds_peer", "call", str(self.domain),
                                  "/controller_manager/clear_emergency_stop")
            self.assertTrue(json.loads(reply)["success"])

    def test_a_stop_overtakes_a_switch_that_waits_in_the_bridge(self):
        self.start_all({**ARM, "start": "arm"}, "--max-age", "0", distro="jazzy")
        switcher, stop = self.manager("switch_controller", "SwitchController"), self.manager("emergency_stop")
        loader = self.manager("load_controller", "LoadController")
        self.assertTrue(switcher.call()["ok"])
        wait_for(lambda: loader.call(name="arm")["ok"])
        with self.paused(self.process):
            number = switcher.send(activate_controllers=["hand", "arm"])
            self.assertTrue(loader.call(name="arm")["ok"])  # It needs no daemon, and shows that the switch has arrived.
            self.assertIn("does not answer", stop.call()["message"])
        self.assertIn("before the last stop", switcher.reply(number)["message"])
        self.await_status(active="brake", latched=True)

    def test_a_stop_is_sent_again_if_its_connection_breaks(self):
        server = self.enterContext(socket.socket(socket.AF_UNIX))
        server.bind(str(self.socket_path))
        server.listen()
        self.start_bridge()
        self.peer = self.new_peer()
        self.manager("failproof_stop").send()
        sockets, stops = [server], []

        def hang_up_on_each_stop():
            for ready in select.select(sockets, [], [], 0)[0]:
                if ready is server:
                    sockets.append(self.enterContext(server.accept()[0]))
                elif b"failproof_stop" in ready.recv(4096):
                    stops.append(ready)
                    sockets.remove(ready)
                    ready.close()
            return len(stops) == 2
        wait_for(hang_up_on_each_stop)

    def test_a_deactivation_needs_no_heartbeat(self):
        self.start_all({**ARM, "start": "arm"}, "--heartbeat", "alive")
        switcher = self.manager("switch_controller", "SwitchController")
        self.assertFalse(switcher.call(activate_controllers=["hand"])["ok"])
        self.assertTrue(switcher.call(deactivate_controllers=["arm"])["ok"])
        self.assertEqual(self.call("status")["active"], "brake")

    def test_bad_usage(self):
        for words, message in (([], "--distro must be"), (["--distro", "jazzy", "--namespace", "1a"], "no ROS name"),
                               (["--distro", "jazzy", "--domain", "300"], "from 0 to 232"),
                               (["--distro", "jazzy", "--heartbeat-timeout", "100"], "also needs --heartbeat"),
                               (["--distro", "jazzy", "-r", "a=b"], "FROM:=TO")):
            result = self.run_program(BRIDGE, *words)
            self.assertEqual((result.returncode, message in result.stderr), (2, True), result.stderr)


class Goals(BridgeTest):
    def start_arm(self, *arguments, **more):
        self.start_all({**ARM, "start": "both", **more}, *arguments)
        self.arm = self.peer.action("/arm/follow_joint_trajectory", "FollowJointTrajectory")

    def start_long_move(self):
        start = self.value("waist/position")
        goal = self.arm.send(trajectory=trajectory(100, waist=2.5))
        wait_for(lambda: self.value("waist/position") > start + 1e-5)
        return goal

    def assert_ends(self, goal, status, code):
        result = self.arm.result(goal)
        self.assertEqual((result["status"], result["error_code"]), (status, code), result)
        return result["error_string"]

    def test_a_trajectory_with_feedback_and_status(self):
        self.start_arm()
        self.arm.feedback.matched(), self.arm.status.next()
        goal = self.arm.send(trajectory=trajectory(1, elbow=-0.4, waist=0.5))
        self.assert_ends(goal, SUCCEEDED, 0)
        self.assertEqual([round(self.value(f"{joint}/position"), 3) for joint in JOINTS], [0.5, 0, -0.4])
        feedback = self.arm.feedback.next(lambda message: 0 < message["desired"]["positions"][0] < 0.5)
        self.assertEqual((feedback["goal_id"], feedback["joint_names"]), (goal, JOINTS))
        self.assertAlmostEqual(feedback["actual"]["positions"][2], -0.8 * feedback["desired"]["positions"][0], 2)
        self.arm.status.next(lambda message: message["status_list"][0]["status"] == SUCCEEDED)
        self.assertIsNone(self.arm.send(goal_id=goal, trajectory=trajectory(1, waist=0)))
        self.assertEqual([self.arm.cancel(other)["return_code"] for other in (goal, [7] * 16, None)], [3, 2, 1])
        self.assertEqual(self.arm.result([7] * 16)["status"], 0)

    def test_each_way_in_which_a_goal_ends(self):
        self.start_arm()
        first = self.start_long_move()
        waiting = [self.arm.results.send(goal_id=first) for _ in range(2)]
        second = self.start_long_move()
        self.assertEqual([self.arm.results.reply(number)["status"] for number in waiting], [CANCELED] * 2)
        self.assert_ends(first, CANCELED, -1)
        self.assertEqual([info["goal_id"] for info in self.arm.cancel()["goals_canceling"]], [second])
        self.assert_ends(second, CANCELED, 0)
        self.assertTrue(self.call("status")["at_rest"])
        third = self.start_long_move()
        self.assertTrue(self.manager("emergency_stop").call()["success"])
        self.assertIn("stopped over ROS 2", self.assert_ends(third, ABORTED, -1))
        self.assertIsNone(self.arm.send(trajectory=trajectory(1, waist=0)))

    def test_a_cancel_reaches_a_goal_that_is_not_accepted_yet(self):
        self.start_arm()
        self.arm.cancel()
        with self.paused(self.process):
            number = self.arm.goals.send(goal_id=[1] * 16, trajectory=trajectory(100, waist=2.5))
            [info] = wait_for(lambda: self.arm.cancel()["goals_canceling"])
        self.assertTrue(self.arm.goals.reply(number)["accepted"])
        self.assert_ends(info["goal_id"], CANCELED, 0)

    def test_a_cancel_is_not_lost_among_other_requests(self):
        self.start_arm()
        lister = self.manager("list_controllers", "ListControllers")
        goal = self.start_long_move()
        with self.paused(self.process):
            wait_for(lambda: lister.poll(lister.send()) or lister.replies)  # Until the bridge takes no more.
            self.assertEqual(self.arm.cancel(goal)["return_code"], 0)
        self.assert_ends(goal, CANCELED, 0)

    def test_a_start_from_a_clock_that_is_a_little_ahead_means_now(self):
        self.start_arm()
        points = [{"positions": [0.04]}, {"positions": [0.1], "time_from_start": stamp(0.5)}]
        self.assert_ends(self.arm.send(trajectory=trajectory(0.1, waist=0)), SUCCEEDED, 0)  # It waits for discovery.
        goal = {"header": {"stamp": stamp(time.time() + 0.01)}, "joint_names": ["waist"], "points": points}
        self.assertEqual(self.assert_ends(self.arm.send(trajectory=goal), SUCCEEDED, 0), "")

    def test_tolerances_on_a_robot_that_does_not_follow(self):
        limp = {"name": "arm", "plugin": "JointTrajectory", "parameters": {"command": "effort", "gains": {"p": 0.001}}}
        self.start_arm(controllers=[limp], members=[], start="arm")
        tight = [{"name": "waist", "position": 0.01}]
        self.assert_ends(self.arm.send(trajectory=trajectory(1, waist=1), path_tolerance=tight), ABORTED, -4)
        self.assert_ends(self.arm.send(trajectory=trajectory(1, waist=1), goal_time_tolerance=stamp(0.1)), ABORTED, -5)

    def test_a_bad_or_old_goal_moves_nothing(self):
        self.start_arm()
        for goal, words in (({"trajectory": trajectory(1, waist=math.nan)}, "not finite"),
                            ({"trajectory": trajectory(1, start=time.time() - 100, waist=1)}, "in the past"),
                            ({"trajectory": trajectory(1, start=time.time() + 1000, waist=1)}, "in the future"),
                            ({"trajectory": trajectory(1, waist=1), "age": 100}, "before this daemon was reached"),
                            ({"trajectory": trajectory(1, waist=1), "age": -100}, "ms in the future"),
                            ({"trajectory": trajectory(1, wrist=1)}, "'wrist' is not one of"),
                            ({"trajectory": trajectory(1, waist=1), "multi_dof_trajectory": {"points": [{}]}},
                             "not supported")):
            self.assertIsNone(self.arm.send(**goal))
            self.assertIn(words, self.bridge_log())
        self.assertEqual(self.value("waist/position"), 0)

    def test_a_large_trajectory_and_the_topic(self):
        self.start_arm()
        points = [{"positions": [1e-5 * i] * 3, "time_from_start": stamp(1e-4 * i)}
                  for i in range(1, 10_001, 20 if SANITIZER else 1)]
        self.assert_ends(self.arm.send(trajectory={"joint_names": JOINTS, "points": points}), SUCCEEDED, 0)
        topic = self.peer.publisher("/arm/joint_trajectory", "JointTrajectory").matched()
        self.publish_until(topic, lambda: self.value("waist/position") > 0.10001, **trajectory(100, waist=2.5))
        self.publish_until(topic, lambda: self.value("waist/velocity") == 0)  # A message without points cancels.
        self.assertLess(self.value("waist/position"), 2)

    def test_a_gripper(self):
        slow = {"name": "hand", "plugin": "Gripper", "parameters": {"joint": "finger", "speed": 0.03}}
        self.start_arm(members=[slow])
        hand = self.peer.action("/hand/gripper_cmd", "GripperCommand")
        hand.feedback.matched()
        goal = hand.send(position=0.03, max_effort=-1)
        self.assertFalse(hand.feedback.next()["reached_goal"])
        with self.paused(self.bridge):  # Old values then wait beside the report of the goal's end.
            wait_for(lambda: self.value("finger/position") > 0.029)
            self.run_for(500)
        result = hand.result(goal)
        self.assertEqual((result["status"], result["reached_goal"], result["stalled"]), (SUCCEEDED, True, False))
        self.assertAlmostEqual(result["position"], 0.03, delta=0.002)

    def test_a_goal_survives_a_change_that_does_not_affect_its_action(self):
        self.start_arm()
        goal = self.start_long_move()
        for name in ("arm", "jog-fast"):  # The first still runs in "both". The second shows when the bridge knows.
            self.call("unload", name=name)
        loader = self.manager("load_controller", "LoadController")
        wait_for(lambda: not loader.call(name="jog_fast")["ok"])
        self.assertEqual([info["goal_id"] for info in self.arm.cancel()["goals_canceling"]], [goal])
        self.assert_ends(goal, CANCELED, 0)

    def test_an_action_follows_a_change_of_its_joints(self):
        self.start_arm()
        self.assert_ends(self.arm.send(trajectory=trajectory(0.5, waist=0.1)), SUCCEEDED, 0)
        self.arm.status.next(lambda message: message["status_list"])
        self.start({**ARM, "start": "arm", "members": [], "controllers": [
            {**ARM["controllers"][0], "parameters": {"joints": ["waist"]}}]})
        self.arm.status.next(lambda message: not message["status_list"])  # Only a new action has no old goals.
        self.start_long_move()
        self.arm.feedback.next(lambda message: message["joint_names"] == ["waist"])

    def test_the_goals_of_a_bridge_that_dies_are_cancelled(self):
        self.start_arm()
        self.start_long_move()
        self.end_bridge(signal.SIGKILL)
        wait_for(lambda: self.value("waist/velocity") == 0)
        self.assertEqual(self.call("status")["state"], "ok")
        self.assertLess(self.value("waist/position"), 2)

    def test_it_outlives_the_daemon_and_replays_nothing(self):
        self.start_arm()
        stop, topic = self.manager("emergency_stop"), self.peer.publisher("/arm/joint_trajectory", "JointTrajectory")
        goal = self.start_long_move()
        self.end(-signal.SIGKILL, signal.SIGKILL)
        self.assertIn("lost", self.assert_ends(goal, ABORTED, -1))
        self.assertIn("no daemon", stop.call()["message"])
        self.publish_until(topic, lambda: "refused: no daemon" in self.bridge_log(), **trajectory(1, waist=1))
        self.start({**ARM, "start": "both"})
        goal = wait_for(lambda: self.arm.send(trajectory=trajectory(0.5, elbow=0.1)))
        self.assert_ends(goal, SUCCEEDED, 0)
        self.assertEqual(self.value("waist/position"), 0)

    def test_read_only_takes_nothing_but_a_stop(self):
        self.start_arm("--read-only")
        self.peer.subscriber("/joint_states", "JointState").next()
        switcher = self.manager("switch_controller", "SwitchController")
        self.assertFalse(switcher.call(deactivate_controllers=["hand"])["ok"])
        self.assertEqual((self.arm.goals.writer.matches(), self.call("status")["active"]), (0, "both"))
        self.assertTrue(self.manager("emergency_stop").call()["success"])
        self.assertIn("read-only", self.manager("clear_emergency_stop").call()["message"])
        self.assertTrue(self.call("status")["latched"])


class Streams(BridgeTest):
    def speed(self):
        return self.value("left_wheel/velocity") + self.value("right_wheel/velocity")

    def test_each_velocity_topic_drives_the_base_and_odometry_follows(self):
        self.start_all(ROVER)
        twist = {"linear": {"x": 0.2}, "angular": {"z": 0.3}}
        for name, kind in (("/cmd_vel", "Twist"), ("/cmd_vel", "TwistStamped"), ("/drive/cmd_vel", "TwistStamped"),
                           ("/drive/cmd_vel_unstamped", "Twist")):
            peer = self.new_peer()
            message = twist if kind == "Twist" else {"twist": twist, "header": {"stamp": stamp(time.time())}}
            self.publish_until(peer.publisher(name, kind), lambda: self.speed() > 3.99, **message)
            wait_for(lambda: self.speed() == 0)  # It times out.

        # Commands and samples may still be on their way, so the two sides only agree in the end.
        def is_now(value, name, convert=float):
            return math.isclose(value, convert(self.value(name, "value")), abs_tol=1e-9)
        odometry = self.peer.subscriber("/odom", "Odometry").next(
            lambda message: is_now(message["position"]["x"], "odometry/x"))
        [frame] = self.peer.subscriber("/tf", "TFMessage").next(lambda message: is_now(
            message["transforms"][0]["transform"]["rotation"]["z"], "odometry/yaw", lambda yaw: math.sin(yaw / 2))
        )["transforms"]
        self.assertEqual((odometry["header"]["frame_id"], frame["child_frame_id"]), ("odom", "base_link"))
        self.assertGreater(min(odometry["position"]["x"], frame["transform"]["translation"]["y"]), 0)

    def test_a_stale_or_nan_command_moves_nothing(self):
        self.start_all(ROVER)
        topic = self.peer.publisher("/drive/cmd_vel", "TwistStamped")
        forward = {"linear": {"x": 0.2}}
        for message, words in (({"twist": forward, "header": {"stamp": stamp(time.time() - 100)}}, "in the past"),
                               ({"twist": forward, "age": 100}, "it was sent"),
                               ({"twist": forward, "age": -100}, "ms in the future"),
                               ({"twist": {**forward, "angular": {"y": math.inf}}}, "not finite")):
            self.publish_until(topic, lambda: words in self.bridge_log(), **message)
        self.assertEqual(self.value("left_wheel/position"), 0)

    def test_an_endpoint_that_cannot_be_made_costs_no_other(self):
        self.start_all(ROVER, "--remap", "odom:=joint_states", "--remap", "drive/cmd_vel:=/diagnostics")
        topic = self.peer.publisher("/drive/cmd_vel_unstamped", "Twist")
        self.publish_until(topic, lambda: self.speed() > 1, linear={"x": 0.2})
        self.peer.subscriber("/drive/odom", "Odometry").next(lambda message: message["position"]["x"] > 0)
        self.peer.subscriber("/tf", "TFMessage").next()
        for name in ("joint_states", "diagnostics"):
            self.assertIn(f"left out: rt/{name} would have two types", self.bridge_log())

    def test_commands_are_in_the_configured_order(self):
        self.start_all({**ARM, "start": "jog-fast"})
        topic = self.peer.publisher("/jog_fast/commands", "Float64MultiArray")
        self.publish_until(topic, lambda: "it needs 2 numbers, and has 1" in self.bridge_log(), data=[1])
        self.publish_until(topic, lambda: self.value("elbow/velocity") == 0.02, data=[0.02, -0.01])
        self.assertLess(self.value("waist/position"), 0)

    def test_an_e_stop_does_not_wait_behind_a_flood(self):
        self.start_all(ROVER)
        stop = self.manager("emergency_stop")
        script = (f"from cyclone import Peer; topic = Peer('{self.types}', 'humble', {self.domain})"
                  ".publisher('/cmd_vel', 'Twist')\nfor _ in range(3_000_000): topic.write(linear={'x': 0.1})")
        with subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parent) as flood:
            try:
                wait_for(lambda: self.speed() > 1)
                self.assertTrue(stop.call()["success"])
                self.assertIsNone(flood.poll())
            finally:
                flood.kill()
        self.assert_cause(self.call("status"), "operator_stop", "drive", "over ROS 2")


class Network(BridgeTest):
    """The robot and the operator are in two network namespaces, with one cable between them."""

    def setUp(self):
        super().setUp()
        if not self.has_own_network or not enter_new_network():
            self.skipTest("it needs the right to make network namespaces")
        self.operator = self.enterContext(open("/proc/thread-self/ns/net"))
        enter_new_network()
        ip(f"link add robot type veth peer name operator netns /proc/{os.getpid()}/fd/{self.operator.fileno()}",
           "address add 10.77.0.1/24 dev robot", "link set robot up")
        with in_network(self.operator):
            ip("address add 10.77.0.2/24 dev operator", "link set operator up")

    def start_remote(self, config, *arguments):
        self.start(config)
        self.start_bridge(*arguments)
        with in_network(self.operator):
            self.peer = self.new_peer(interface="operator")

    def lose(self, percent):
        share = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        rules = "".join(f"chain {hook} {{ type filter hook {hook} priority 0; {hook[0]}ifname robot {share} drop; }}; "
                        for hook in ("input", "output") if percent)
        self.must_run("nft", f"flush ruleset; table inet cable {{ {rules}}}")

    def test_it_listens_on_loopback_only_unless_told_otherwise(self):
        self.start_remote(ROVER)
        states = self.peer.subscriber("/joint_states", "JointState")
        self.run_for(1500)
        bound = {line.split()[1][:8] for line in Path("/proc/thread-self/net/udp").read_text().splitlines()[1:]}
        self.assertLessEqual(bound, {"0100007F", "0100FFEF"})  # Loopback, and discovery's group on it.
        self.assertEqual(states.matches(), 0)
        self.start_bridge("--listen", "robot")
        states.next()

    def test_loss_and_then_a_partition_during_a_motion(self):
        self.start_remote({**ARM, "start": "arm"}, "--listen", "all", "--heartbeat", "alive", "--heartbeat-timeout",
                          "2000")
        arm = self.peer.action("/arm/follow_joint_trajectory", "FollowJointTrajectory")
        alive, clear = self.peer.publisher("/alive", "Bool", reliable=False), self.manager("clear_emergency_stop")
        self.assertIsNone(arm.send(trajectory=trajectory(1, waist=0.3)))
        self.assertIn("no heartbeat on /alive", self.bridge_log())

        def call(client, **request):
            number = client.send(**request)
            return wait_for(lambda: alive.write(data=True) or client.poll(number))

        def start(number, **goal):
            return call(arm.goals, goal_id=[number] * 16, trajectory=trajectory(**goal))["accepted"]
        arm.results.writer.matched(), arm.results.reader.matched()
        wait_for(lambda: start(1, seconds=1, waist=0.3))
        self.lose(20)
        self.assertEqual(call(arm.results, goal_id=[1] * 16)["status"], SUCCEEDED)
        self.assertTrue(start(2, seconds=100, waist=2.5))
        self.lose(100)
        self.publish_until(alive, lambda: self.call("status")["latched"], data=True)
        self.assertEqual(self.call("status")["cause"]["kind"], "dead_man")
        self.run_for(300)
        late = clear.send(age=5)
        self.lose(0)
        self.assertEqual(arm.result([2] * 16)["status"], ABORTED)
        self.assertIn("before the last stop", clear.reply(late)["message"])
        self.assertTrue(self.call("status")["latched"] and self.call("status")["at_rest"])

    def test_a_base_stops_in_a_partition(self):
        self.start_remote(ROVER, "--listen", "10.77.0.1")
        topic = self.peer.publisher("/cmd_vel", "Twist", depth=10)
        self.publish_until(topic, lambda: self.value("left_wheel/velocity") > 1, linear={"x": 0.2})
        self.lose(100)
        self.publish_until(topic, lambda: self.value("left_wheel/velocity") == 0, linear={"x": 0.2})
        position = self.value("left_wheel/position")
        self.lose(0)
        self.manager("list_controllers", "ListControllers").call()
        self.run_for(500)
        self.assertEqual(self.value("left_wheel/position"), position)
