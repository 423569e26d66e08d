"""A ROS 2 peer on Cyclone DDS, with the types that idlc makes of tests/ros2/messages.idl. Messages are dictionaries."""

import ctypes
import itertools
import os
import random
import re
import subprocess
import time
from pathlib import Path

from harness import GIVE_UP, SOURCE, wait_for

NUMBERS = {"boolean": ctypes.c_bool, "octet": ctypes.c_uint8, "unsigned short": ctypes.c_uint16, "long": ctypes.c_int32,
           "unsigned long": ctypes.c_uint32, "long long": ctypes.c_int64, "unsigned long long": ctypes.c_uint64,
           "double": ctypes.c_double, "string": ctypes.c_char_p}
CONFIG = """<General><Interfaces><NetworkInterface name="{}"/></Interfaces>
<AllowMulticast>{}</AllowMulticast></General>
<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>30</MaxAutoParticipantIndex>
<Peers>{}</Peers></Discovery><Tracing><Verbosity>severe</Verbosity><OutputFile>stderr</OutputFile></Tracing>"""


def build_types(folder):
    for distro in ("humble", "jazzy"):
        (folder / f"{distro}.idl").write_text(subprocess.run(
            ["cpp", "-P", f"-D{distro.upper()}", SOURCE / "tests/ros2/messages.idl"], capture_output=True, text=True,
            check=True).stdout)
        for command in (["idlc", "-t", "-Wno-implicit-extensibility", f"{distro}.idl"],
                        ["cc", "-shared", "-fPIC", f"{distro}.c", "-o", f"{distro}.so", "-lddsc"]):
            subprocess.run(command, cwd=folder, check=True)


def read_layouts(idl):
    """The C structures that idlc makes, by the last part of their names."""
    types, paths, module = dict(NUMBERS), {}, ""
    for package, kind, name, body in re.findall(r"module (\w+) \{ module (\w+)|struct (\w+) \{(.*?)\}", idl, re.S):
        if package:
            module = f"{package}::{kind}::dds_::"
            continue
        fields = []
        for words, field, length in re.findall(r"\s*([^;]+?) (\w+)(?:\[(\d+)\])?;", body):
            inner = types[words.removeprefix("sequence<").removesuffix(">")]
            if words.startswith("sequence"):
                inner = type("Sequence", (ctypes.Structure,), {"item": inner, "_fields_": [
                    ("maximum", ctypes.c_uint32), ("length", ctypes.c_uint32), ("buffer", ctypes.POINTER(inner)),
                    ("release", ctypes.c_bool)]})
            fields.append((field, inner * int(length) if length else inner))
        types[name] = type(name, (ctypes.Structure,), {"_fields_": fields})
        paths[name] = module + name
    return types, paths


def to_c(kind, value):
    if hasattr(kind, "item"):
        items = value or []
        return kind(len(items), len(items), (kind.item * len(items))(*(to_c(kind.item, item) for item in items)))
    if issubclass(kind, ctypes.Structure):
        assert set(value or {}) <= dict(kind._fields_).keys(), value
        return kind(*(to_c(inner, (value or {}).get(name)) for name, inner in kind._fields_))
    if issubclass(kind, ctypes.Array):
        return kind(*(value or []))
    return (value or "").encode() if kind is ctypes.c_char_p else value or 0


def from_c(value):
    if hasattr(value, "item"):
        return [from_c(value.buffer[i]) for i in range(value.length)]
    if isinstance(value, ctypes.Structure):
        return {name: from_c(getattr(value, name)) for name, _ in value._fields_}
    if isinstance(value, ctypes.Array):
        return list(value)
    return value.decode() if isinstance(value, bytes) else value


def stamp(seconds):
    return {"sec": int(seconds), "nanosec": int(seconds % 1 * 1e9)}


class Endpoint:
    waitset = None

    def __init__(self, peer, is_writer, topic, name, reliable=True, latched=False, depth=1000):
        self.dds, self.kind, self.is_writer = peer.dds, peer.types[name + "_"], is_writer
        descriptor = ctypes.c_uint32.in_dll(peer.descriptors, peer.paths[name + "_"].replace("::", "_") + "_desc")
        assert descriptor.value == ctypes.sizeof(self.kind), name
        qos = ctypes.c_void_p(self.dds.dds_create_qos())
        self.dds.dds_qset_reliability(qos, int(reliable), ctypes.c_int64(10**9))
        self.dds.dds_qset_durability(qos, int(latched))
        self.dds.dds_qset_history(qos, 0, depth)
        handle = self.dds.dds_create_topic(peer.participant, ctypes.byref(descriptor), topic.encode(), None, None)
        create = self.dds.dds_create_writer if is_writer else self.dds.dds_create_reader
        self.handle = create(peer.participant, handle, qos, None)
        assert self.handle > 0, topic

    def matches(self):
        count = self.dds.dds_get_matched_subscriptions if self.is_writer else self.dds.dds_get_matched_publications
        return count(self.handle, None, ctypes.c_size_t(0))

    def matched(self):
        wait_for(self.matches)
        return self

    def write(self, age=0, **message):
        sample = to_c(self.kind, message)
        sent_at = ctypes.c_int64(time.time_ns() - int(age * 1e9))
        self.written_at = time.monotonic()
        assert self.dds.dds_write_ts(self.handle, ctypes.byref(sample), sent_at) == 0

    def wait(self):
        """Until there is something to take."""
        if not self.waitset:
            self.waitset = self.dds.dds_create_waitset(self.dds.dds_get_participant(self.handle))
            any_state = 127
            self.dds.dds_waitset_attach(self.waitset, self.dds.dds_create_readcondition(self.handle, any_state), None)
        assert self.dds.dds_waitset_wait(self.waitset, None, ctypes.c_size_t(0), ctypes.c_int64(GIVE_UP * 10**9)) > 0

    def take(self):
        samples, info = (ctypes.c_void_p * 1)(), (ctypes.c_uint8 * 128)()
        while self.dds.dds_take(self.handle, samples, info, ctypes.c_size_t(1), 1) > 0:
            message = from_c(self.kind.from_address(samples[0])) if info[12] else None  # That is valid_data.
            self.dds.dds_return_loan(self.handle, samples, 1)
            if message:
                return message
            samples[0] = None
        return None

    def next(self, condition=lambda message: True):
        return wait_for(lambda: next(filter(condition, iter(self.take, None)), None))


class ServiceClient:
    def __init__(self, peer, name, kind):
        self.id, self.numbers, self.replies = random.getrandbits(64), itertools.count(1), {}
        self.writer = Endpoint(peer, True, f"rq{name}Request", kind + "_Request")
        self.reader = Endpoint(peer, False, f"rr{name}Reply", kind + "_Response")

    def send(self, **request):
        self.reader.matched()
        self.writer.matched().write(client=self.id, number=(number := next(self.numbers)), **request)
        return number

    def poll(self, number):
        for reply in iter(self.reader.take, None):
            if reply.pop("client") == self.id:
                self.replies[reply.pop("number")] = reply
        return self.replies.get(number)

    def reply(self, number):
        return wait_for(lambda: self.poll(number))

    def call(self, **request):
        return self.reply(self.send(**request))


class ActionClient:
    def __init__(self, peer, name, kind):
        self.goals = peer.client(f"{name}/_action/send_goal", kind + "_SendGoal")
        self.results = peer.client(f"{name}/_action/get_result", kind + "_GetResult")
        self.cancels = peer.client(f"{name}/_action/cancel_goal", "CancelGoal")
        self.feedback = peer.subscriber(f"{name}/_action/feedback", kind + "_FeedbackMessage")
        self.status = peer.subscriber(f"{name}/_action/status", "GoalStatusArray", latched=True)

    def send(self, **goal):
        """Returns the goal's id, or None if it is rejected."""
        goal = {"goal_id": list(os.urandom(16)), **goal}
        return goal["goal_id"] if self.goals.call(**goal)["accepted"] else None

    def result(self, goal):
        return self.results.call(goal_id=goal)

    def cancel(self, goal=None):
        return self.cancels.call(goal_info={"goal_id": goal})


class Peer:
    """One participant. `folder` is from `build_types`."""

    def __init__(self, folder, distro, domain, interface="lo"):
        peers = '<Peer address="127.0.0.1"/>' if interface == "lo" else ""
        os.environ["CYCLONEDDS_URI"] = CONFIG.format(interface, "false" if peers else "true", peers).replace("\n", "")
        self.dds = ctypes.CDLL("libddsc.so")
        self.dds.dds_create_qos.restype = ctypes.c_void_p
        self.descriptors = ctypes.CDLL(str(Path(folder) / f"{distro}.so"))
        self.types, self.paths = read_layouts((Path(folder) / f"{distro}.idl").read_text())
        self.participant = self.dds.dds_create_participant(domain, None, None)
        assert self.participant > 0

    def close(self):
        self.dds.dds_delete(self.participant)

    def publisher(self, name, kind, **qos):
        return Endpoint(self, True, "rt" + name, kind, **qos)

    def subscriber(self, name, kind, **qos):
        return Endpoint(self, False, "rt" + name, kind, **qos)

    def client(self, name, kind):
        return ServiceClient(self, name, kind)

    def action(self, name, kind):
        return ActionClient(self, name, kind)
