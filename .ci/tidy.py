"""Runs clang-tidy on every unit of a configured build folder. Further arguments pick units by a part of their path."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
# Following every path through GoogleTest's macros takes minutes, and finds what the sanitizers find too.
NOT_FOR_TESTS = "--checks=-clang-analyzer-*"
# At its default depth the analyzer alone would take most of CI's time. ANALYZER_CONFIG=mode=deep asks for that.
ANALYZER_CONFIG = os.environ.get("ANALYZER_CONFIG", "mode=shallow,max-nodes=8000")
ANALYZER_BUDGET = [f"--extra-arg={word}" for word in ("-Xclang", "-analyzer-config", "-Xclang", ANALYZER_CONFIG)]


def prepare(build: Path, wanted: list[str]) -> list[Path]:
    """Writes a compilation database of our own, and returns its units, the slowest first."""
    units = []
    for unit in json.loads((build / "compile_commands.json").read_text(encoding="utf-8")):
        file = Path(unit["file"])
        unit["command"] = unit["command"].replace(" -fno-gnu-unique", "")  # GCC's alone.
        if file.parent.name == "Unity":
            whole = file.with_name("UnifiedSource.cpp")  # The analyzer looks into included sources only by this name.
            whole.write_bytes(file.read_bytes())
            unit |= {"file": str(whole), "command": unit["command"].replace(f"/{file.name}", f"/{whole.name}")}
        units.append(unit)
    (build / "tidy").mkdir(exist_ok=True)
    (build / "tidy" / "compile_commands.json").write_text(json.dumps(units), encoding="utf-8")
    files = {Path(unit["file"]) for unit in units if not wanted or any(part in unit["file"] for part in wanted)}
    return sorted(files, key=lambda file: -file.stat().st_size)


def is_clean(build: Path, unit: Path) -> bool:
    is_test = unit.is_relative_to(build / "tests") or unit.is_relative_to(SOURCE / "tests")
    command = [os.environ.get("CLANG_TIDY", "clang-tidy"), "-p", str(build / "tidy"), "--quiet", "--extra-arg=-w",
               f"--config-file={SOURCE / '.clang-tidy'}", *([NOT_FOR_TESTS] if is_test else ANALYZER_BUDGET), str(unit)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout, result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    units = prepare(build, sys.argv[2:])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = sum(pool.map(lambda unit: is_clean(build, unit), units))
    print(f"clang-tidy: {clean} of {len(units)} units are clean")
    return 0 if units and clean == len(units) else 1


if __name__ == "__main__":
    sys.exit(main())
