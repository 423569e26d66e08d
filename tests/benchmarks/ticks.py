"""Runs the Google benchmarks, interleaved, and prints the ratios of their medians and of their fastest runs."""

import collections
import json
import re
import statistics
import subprocess

from harness import BUILD
from report import show, size


def run():
    output = subprocess.run([BUILD / "bin/rocoma_benchmarks", "--benchmark_format=json",
                             f"--benchmark_repetitions={size(25, 1)}", "--benchmark_enable_random_interleaving",
                             "--benchmark_min_time=0.05"],
                            stdout=subprocess.PIPE, check=True).stdout
    samples = collections.defaultdict(list)
    for entry in json.loads(output)["benchmarks"]:
        if entry.get("error_occurred"):
            raise RuntimeError(f"{entry['name']}: {entry['error_message']}")
        if entry["run_type"] == "iteration":
            samples[re.sub("/iterations.*", "", entry["name"])].append(entry.get("figure", entry["real_time"]))
    print("The locked reference is a stand-in for the tick of ANYbotics' rocoma.")
    for title, estimate in (("Medians", statistics.median), ("Fastest runs, which a shared core disturbs least", min)):
        print(f"{title}:")
        compare_all({name: estimate(values) for name, values in samples.items()})


def compare(measure, figure, base, limit):
    show(measure, figure / base, limit, detail=f"{figure:.0f} ns against {base:.0f} ns")


def compare_all(time):
    reference = time["lockedReference"]
    compare("manager tick, private / locked reference", time["privateTick"], reference, 0.3)
    compare("manager tick, shared / locked reference", time["sharedTick"], reference, 0.8)
    for period, measure in ((0, "p99.9 of the private tick, polled / quiet"), (10, "the same with ticks 10 us apart")):
        compare(measure, *(time[f"privateTickTail/polled:{polled}/period:{period}"] for polled in (1, 0)), 2)
    compare("fault to next command / locked reference", time["fallback/rehearsals:0"], reference, 2)
    compare("the same with its code warm / locked reference", time["fallback/rehearsals:3"], reference, 2)
    compare("whole tick, 12 joints / locked reference", time["wholeTick/joints:12"], reference, 1.5)
    compare("gravity and inertia, 7 joints / locked reference", time["dynamicsTick/joints:7"], reference, None)
    for times in (10, 100):
        compare(f"whole tick, {12 * times} joints / {times} times that of 12", time[f"wholeTick/joints:{12 * times}"],
                times * time["wholeTick/joints:12"], None)
    compare("isolation's extra cost / bare futex round trip", time["holdTick/isolated:1"] - time["holdTick/isolated:0"],
            time["bareFutexRoundTrip"], 1.3)
