"""Clients switch, stop, clear and reload at random while careless controllers run, until one of those crashes.

ROCOMA_CHAOS_ROUNDS and ROCOMA_CHAOS_SEED make it longer or different. The seed fixes the choices, not their timing.
"""

import os
import random
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor

from careless import CarelessTest
from harness import CONTROLLER, OTHER, Refused, recorded, wait_for

LASTING = ["log", "rounding", "float_traps", "alarm", "unblock", "chdir", "own_priority", "close_stderr", "fork"]
FATAL = ["null", "abort", "recurse", "exit", "terminate", "locked_allocator", "damaged_heap"]
PLACES = ["advance", "worker", "thread", "preStop", "stop"]


class Chaos(CarelessTest):
    def configuration(self, chance):
        """`crashing` runs alone, and in a sequence with a chain whose feeder is async."""
        always = self.folder / "always"
        always.touch()
        fatal = chance.choice(FATAL)
        # A fork into a locked allocator hangs, and holds up a reload until that times out.
        lasting = [mistake for mistake in LASTING if (mistake, fatal) != ("fork", "locked_allocator")]
        crashing = self.careless(fatal, {"name": "crashing"}, where=chance.choice(PLACES))
        members = [{"name": "feeder", "plugin": "Sine", "feeds": ["fed"], "async": True,
                    "parameters": {"joints": ["b"]}},
                   {"name": "fed", "plugin": "ForwardCommand", "parameters": {"joints": ["b"]}},
                   {"name": "chain", "chain": ["feeder", "fed"]}]
        others = [self.careless(mistake, {"name": mistake}, when=str(always)) for mistake in chance.sample(lasting, 2)]
        return recorded(self.configured(crashing, {"name": "all", "sequence": ["chain", "crashing"]}, *others,
                                        members=members, latch=chance.random() < 0.5))

    def operate(self, seed, names):
        """Returns how many commands the robot had got when this client first heard of the crash."""
        chance, client = random.Random(seed), self.connect()
        requests = [*(("switch", {"name": name}) for name in names), *[("clear", {})] * 4, ("emergency_stop", {}),
                    ("failproof_stop", {}), ("reload", {"name": "other"})]
        heard, remaining = None, 20
        while remaining:
            method, params = chance.choice(requests)
            try:
                client.call(method, **params)
                self.assertTrue(heard is None or method.endswith("_stop"), f"{method} is served after a crash")
            except Refused:
                self.assertFalse(method.endswith("_stop"))
            if heard is None and client.call("status")["crash"]:
                heard = self.tape["count"]
            remaining -= heard is not None
            time.sleep(chance.random() * 0.005)  # Varies the interleaving.
        return heard

    def test_the_promises_hold_before_and_after_the_crash(self):
        first = int(os.environ.get("ROCOMA_CHAOS_SEED", 1))
        for seed in range(first, first + int(os.environ.get("ROCOMA_CHAOS_ROUNDS", 10))):
            chance = random.Random(seed)
            config = self.configuration(chance)
            with self.subTest(seed=seed, controllers=config["controllers"]), ThreadPoolExecutor(3) as pool:
                shutil.rmtree(self.folder / "incidents", ignore_errors=True)
                self.start(config)
                names = [entry["name"] for entry in config["controllers"]]
                clients = [pool.submit(self.operate, chance.random(), names) for _ in range(3)]
                self.run_for(chance.randrange(100, 500))
                self.release_file.touch()
                heard = min(client.result(120) for client in clients)

                self.tape.await_more()
                self.assertFalse({CONTROLLER, OTHER} & set(self.tape.stamps(heard + 1)), "a controller still commands")
                status = self.call("status")
                self.assertTrue(status["latched"] and status["cause"])
                self.assertTrue(self.exported(self.call("record")["files"][-1]))
                process, self.process = self.process, None
                process.terminate()
                self.assertIn(wait_for(process.poll), (4, -signal.SIGSEGV, -signal.SIGABRT))
                self.assertEqual(self.tape["cleanups"], 1)
                self.assertFalse([row for row in self.tape.rows() if row.has_bad_value])
