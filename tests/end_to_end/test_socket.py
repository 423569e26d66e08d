"""The protocol, and clients that misbehave."""

import json
import socket
import threading

from harness import DaemonTest, Refused, layered, wait_for

MAX_LINE_BYTES = 256 * 1024
MAX_CLIENTS = 64


class Socket(DaemonTest):
    def setUp(self):
        super().setUp()
        self.start(layered(start="other", shutdown_timeout_s=0))
        self.await_status(active="other", switching_to=None)

    def exchange(self, data):
        self.client.socket.sendall(data + b"\n")
        return self.client.receive()

    def test_bad_lines_get_an_error_and_the_connection_goes_on(self):
        for line, code in ((b"{not json", -32700), (b"\xff\xfe\x00", -32700), (b'{"a": NaN}', -32700),
                           (b'{"a": 1e999}', -32700), (b"42", -32600), (b"[]", -32600),
                           (b'{"id": 1, "method": "status"}', -32600),
                           (b'{"jsonrpc": "2.0", "id": [], "method": "status"}', -32600),
                           (b'{"jsonrpc": "2.0", "id": 1, "method": 5}', -32600), (b"[" * 100_000, -32600),
                           (json.dumps([{}] * 65).encode(), -32600),
                           (b'{"jsonrpc": "2.0", "id": 1, "method": "swich"}', -32601),
                           (b'{"jsonrpc": "2.0", "id": 1, "method": "switch", "params": {"name": 5}}', -32602),
                           (b'{"jsonrpc": "2.0", "id": 1, "method": "switch", "params": "other"}', -32602)):
            with self.subTest(line[:80]):
                self.assertEqual(self.exchange(line)["error"]["code"], code)
        self.assertEqual(self.call("status")["state"], "ok")

    def test_a_line_may_be_as_long_as_the_limit_and_no_longer(self):
        request = self.client.line("list").strip()
        self.assertIn("result", self.exchange(request.ljust(MAX_LINE_BYTES)))
        for size in (MAX_LINE_BYTES + 1, 4 * MAX_LINE_BYTES):
            self.assertIn(str(MAX_LINE_BYTES), self.exchange(request.ljust(size))["error"]["message"])
        self.assertEqual(self.call("status")["state"], "ok")

    def test_lines_as_people_and_libraries_send_them(self):
        windows = b'\r\n\n\xef\xbb\xbf{"jsonrpc":"2.0","id":"\\u00e9","method":"list"}\r'
        self.assertEqual(self.exchange(windows)["id"], "é")
        for byte in self.client.line("status"):
            self.client.socket.sendall(bytes([byte]))
        self.assertEqual(self.client.answer()["active"], "other")
        batch = [{"jsonrpc": "2.0", "id": 1, "method": "switch", "params": ["other"]}, 7,
                 {"jsonrpc": "2.0", "method": "clear"}]
        responses = self.exchange(json.dumps(batch).encode())
        self.assertEqual({response["id"]: "result" in response for response in responses}, {1: True, None: False})

    def test_a_stop_happens_whatever_its_reason_and_however_the_client_leaves(self):
        self.assertEqual(self.call("emergency_stop", reason={"not": "text"})["state"], "emergency")
        self.assert_recovers()
        self.assertEqual(self.call("emergency_stop", reason="é" * 1000)["cause"]["message"], "é" * 200)
        self.assert_recovers()

        hasty = self.connect()
        hasty.socket.sendall(hasty.line("status") * 50 + b'{"jsonrpc":"2.0","method":"emergency_stop"}')
        hasty.close()
        self.await_status(state="emergency")

    def test_a_client_that_has_finished_sending_still_gets_its_answers_and_events(self):
        watcher = self.connect()
        watcher.send("subscribe")
        watcher.socket.shutdown(socket.SHUT_WR)
        watcher.answer()
        self.client.send("emergency_stop")
        self.client.socket.shutdown(socket.SHUT_WR)
        self.assertEqual(self.client.answer()["state"], "emergency")
        self.assertIsNone(self.client.receive())
        self.assertEqual(watcher.next_event()["type"], "stop")

    def test_past_the_client_limit_only_a_stop_is_served(self):
        crowd = [self.subscribe() for _ in range(MAX_CLIENTS - 1)]
        self.assertEqual(self.ctl("status").returncode, 1)
        with self.assertRaisesRegex(Refused, "too many clients"):
            self.connect().answer()
        for _ in range(300):
            self.connect()
        self.assertEqual(self.ctl("estop").returncode, 0)
        for client in crowd:
            self.assertEqual(client.next_event()["state"], "emergency")
        crowd[0].close()
        wait_for(lambda: self.ctl("status").returncode == 0)

    def test_a_client_that_never_reads_is_dropped(self):
        request = json.dumps({"jsonrpc": "2.0", "id": "x" * 200_000, "method": "list"}).encode() + b"\n"
        with self.assertRaises(ConnectionError):
            for _ in range(200):
                self.client.socket.sendall(request)
        self.await_log("does not read its answers")

    def test_floods_hold_up_no_stop(self):
        def flood(client, data):
            try:
                for _ in range(200_000):
                    client.socket.sendall(data)
            except OSError:
                pass

        heavy = json.dumps({"padding": [1] * 10_000}).encode() + b"\n"
        clients = [self.connect() for _ in range(4)]
        floods = [threading.Thread(target=flood, args=(client, data))
                  for client, data in zip(clients, (self.client.line("status"), heavy, b"x" * 4096, b"\n" * 4096))]
        for thread in floods:
            thread.start()
        self.tape.await_more(more=50)
        self.assertEqual(self.connect().call("emergency_stop")["state"], "emergency")
        self.assertTrue(all(thread.is_alive() for thread in floods[1:]))
        self.end()
        for thread in floods:
            thread.join()


class Descriptions(DaemonTest):
    def test_values_come_at_a_rate_until_the_subscription_ends(self):
        self.start({"robot": {"plugin": "SimArm"}, "controllers": [{"plugin": "Sine"}], "start": "Sine"})
        self.await_status(active="Sine")
        client = self.connect()
        client.call("subscribe_values", rate_hz=50, names=["elbow/position", "nothing"])
        samples = [client.receive()["params"] for _ in range(10)]
        self.assertEqual({(*sample["state"], sample["active"]) for sample in samples}, {("elbow/position", "Sine")})
        self.assertGreater(samples[-1]["tick"], samples[0]["tick"])
        client.send("subscribe_values", rate_hz=0)
        while "id" not in client.receive():
            pass
        self.run_for(100)
        self.assertEqual(client.call("status")["state"], "ok")
        for rate in (-1, 5000, "fast"):
            self.assert_refused(None, "subscribe_values", rate_hz=rate)

    def test_the_list_has_plugins_and_joints_by_the_robots_names(self):
        self.start({"robot": {"plugin": "SimArm"}, "controllers": [{"name": "both", "parallel": ["one", "two"]}],
                    "members": [{"name": "one", "plugin": "Hold", "parameters": {"joints": ["shoulder"]}},
                                {"name": "two", "plugin": "ForwardCommand", "parameters": {"joints": ["axis"]},
                                 "remap": {"axis": "elbow"}}]})
        both = self.listed("both")
        self.assertEqual((both["plugin"], both["joints"]), (None, ["shoulder", "elbow"]))
        self.assertEqual([(part["plugin"], part["commands"], part["references"]) for part in both["parts"]],
                         [("Hold", ["shoulder/position"], []),
                          ("ForwardCommand", ["elbow/position"], ["axis/position"])])
