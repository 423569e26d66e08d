"""How the benchmarks print. They judge nothing by their exit code: a miss is a line to read."""

import sys


def quantile(values, fraction):
    return sorted(values)[int(fraction * len(values))]


def show(measure, figure, limit=None, unit="x", detail=""):
    verdict = "" if limit is None else f"{'meets' if figure <= limit else 'MISSES'} {limit:g}"
    print(f"{measure:<50} {figure:8.2f} {unit:<8} {verdict:<12} {detail}", flush=True)


def size(full, brief):
    """With --brief every part runs once and shortly. That shows that it works, and measures nothing."""
    return brief if "--brief" in sys.argv else full
