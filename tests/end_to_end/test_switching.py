"""Switching and stopping on the real daemon, judged by what the robot is given."""

from harness import CONTROLLER, EMERGENCY, FAILPROOF, OTHER, DaemonTest, Refused, layered, runs_of, stamp, wait_for


def hold(name, **parameters):
    return {"name": name, "plugin": "Hold", "emergency": "brake", "parameters": parameters}


BRAKE = [{"name": "brake", "plugin": "Brake"}]


class Switching(DaemonTest):
    def gated(self, name, effort, hook):
        return stamp(name, effort, "sleep", hook=hook, release_file=str(self.release_file))

    def test_starts_unlatched_in_failproof_and_goes_down_one_layer_with_each_stop(self):
        self.start(layered())
        status = self.call("status")
        self.assertEqual([status[key] for key in ("state", "active", "latched", "cause")],
                         ["failproof", "last", False, None])
        for method, params, state in (("switch", {"name": "other"}, "ok"), ("switch", {"name": "other"}, "ok"),
                                      ("emergency_stop", {"reason": "first"}, "emergency"),
                                      ("emergency_stop", {"reason": "second"}, "failproof")):
            status = self.call(method, **params)
            self.assertEqual(status["state"], state)
            self.tape.await_more()
        self.assert_cause(status, "operator_stop", "other", "first")
        self.assertEqual(runs_of(self.tape.stamps()), [FAILPROOF, OTHER, EMERGENCY, FAILPROOF])
        self.assertIn("clear", self.assert_refused("latched", "switch", name="other"))
        self.assert_recovers()
        self.assertEqual(self.call("failproof_stop")["state"], "failproof")

    def test_without_the_latch_a_switch_may_follow_a_stop(self):
        self.start(layered(latch=False, start="other"))
        self.await_status(active="other")
        self.assertFalse(self.call("emergency_stop")["latched"])
        self.assertIsNone(self.switch("other")["cause"])

    def test_an_unknown_name_is_refused_with_the_nearest(self):
        self.start(layered(start="other"))
        self.await_status(active="other", switching_to=None)
        self.assertIn("did you mean 'other'?", self.assert_refused("not_found", "switch", name="otehr"))
        self.assertIn("safety layer", self.assert_refused("not_found", "switch", name="safe"))
        self.assertEqual(self.call("status")["active"], "other")

    def test_eight_clients_switch_at_once_and_one_initialize_never_returns(self):
        self.start(layered(self.gated("stuck", CONTROLLER, "initialize"), switch_timeout_s=1))
        clients = [self.connect() for _ in range(8)]
        for client in clients:
            client.send("switch", name="stuck")
        reasons = []
        for client in clients:
            with self.assertRaises(Refused) as caught:
                client.answer()
            reasons.append(caught.exception.reason)
        self.assertEqual(reasons.count("timed_out"), 1)
        self.assertLessEqual(set(reasons), {"timed_out", "busy", "latched"})
        self.assert_cause(self.call("emergency_stop"), "switch_timeout", "stuck", "initialize")
        self.assert_recovers()
        self.assertEqual(self.listed("stuck")["state"], "hung")
        self.assert_refused("unavailable", "switch", name="stuck")

        self.release_file.touch()
        self.await_listed("stuck", "inactive")
        self.assertNotIn(CONTROLLER, self.tape.stamps())

    def test_slow_hooks_leave_one_controller_in_command_of_every_tick(self):
        first = stamp("first", CONTROLLER, "sleep", hook="stop", release_file=str(self.folder / "stopped"))
        self.start(layered(first, self.gated("second", 3, "initialize")))
        self.switch("first")
        waiting = self.connect()
        waiting.send("switch", name="second")
        self.await_listed("second", "starting")
        self.tape.await_more(more=20)
        self.release_file.touch()
        self.await_listed("first", "stopping")
        self.tape.await_more(more=20)
        (self.folder / "stopped").touch()
        self.assertEqual(waiting.answer()["active"], "second")

        ticks = self.call("status")["tick"]
        self.assertGreaterEqual(self.tape["count"], ticks)
        self.assertEqual(runs_of(self.tape.stamps()), [FAILPROOF, CONTROLLER, 3])

    def test_an_estop_overtakes_a_switch_on_the_same_connection(self):
        self.start(layered(self.gated("slow", CONTROLLER, "initialize")))
        self.client.socket.sendall(self.client.line("switch", name="slow") + self.client.line("emergency_stop"))
        responses = {response["id"]: response for response in (self.client.receive(), self.client.receive())}
        self.assertEqual(responses["switch"]["error"]["data"]["reason"], "cancelled")
        self.assertTrue(responses["emergency_stop"]["result"]["latched"])
        self.release_file.touch()

    def test_switching_back_while_moving_starts_where_the_joint_is(self):
        self.start({"emergency_controllers": BRAKE,
                    "controllers": [hold("A"), hold("B", positions={"a": 100}, speed=2)]})
        for name in ("A", "B", "A"):
            self.switch(name)
            self.tape.await_more(more=30)
        rows = self.tape.rows()
        self.assertLessEqual(max(abs(row.position_a - row.position) for row in rows), 2 * 0.001 + 1e-9)
        self.assertGreater(rows[-1].position_a, 0.75, "the old target of 0.7 is gone")

    def test_no_old_command_stays_on_any_joint(self):
        self.start({"emergency_controllers": BRAKE,
                    "controllers": [stamp("pushes", 5), stamp("fails", 5, "return_false", after_ticks=5),
                                    hold("fewer", joints=["a"])]})
        for name, state in (("fewer", "ok"), ("fails", "failproof")):
            self.switch("pushes")
            self.tape.await_more()
            self.assertEqual(self.tape.rows()[-1].effort_b, 5)
            self.switch(name)
            self.await_status(state=state)
            self.tape.await_more()
            self.assertEqual(self.tape.rows()[-1][3:7], (0.7, None, 0.7, None))

    def test_clear_moves_nothing_and_a_stopped_motion_does_not_resume(self):
        self.start({"emergency_controllers": BRAKE,
                    "controllers": [hold("move", positions={"a": 100}, speed=0.5), hold("stay")]})
        self.switch("move")
        wait_for(lambda: self.tape.rows()[-1].position > 0.71)
        self.call("emergency_stop")
        wait_for(lambda: self.tape.rows()[-1].velocity == 0)
        at_rest = self.tape["count"]
        self.assertEqual(self.call("clear")["state"], "emergency")
        self.tape.await_more(more=20)
        self.switch("stay")
        self.tape.await_more(more=20)
        self.assertEqual(len({row.position_a for row in self.tape.rows(at_rest)}), 1)

    def test_events_come_in_order_to_every_subscriber(self):
        self.start(layered())
        subscribers = [self.subscribe() for _ in range(3)]
        self.switch("other")
        self.call("emergency_stop")
        self.call("clear")
        self.end()
        for subscriber in subscribers:
            events = list(iter(subscriber.next_event, None))
            self.assertEqual([(event["type"], event["state"]) for event in events],
                             [("switch", "ok"), ("stop", "emergency"), ("clear", "emergency"), ("stop", "emergency"),
                              ("stop", "failproof")])
            self.assertEqual([event["sequence"] for event in events], sorted({event["sequence"] for event in events}))
