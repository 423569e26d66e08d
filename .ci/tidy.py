"""Runs clang-tidy on every unit of a configured build folder. Further arguments pick units by a part of their path.

The build joins sources into a few large units, so each library's headers are parsed once rather than for each file.
"""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
# Following every path through GoogleTest's macros takes minutes, and finds what the sanitizers find too.
NOT_FOR_TESTS = "--checks=-clang-analyzer-*"
# A fifth of the analyzer's default effort for each function.
ANALYZER_BUDGET = [f"--extra-arg={word}" for word in ("-Xclang", "-analyzer-config", "-Xclang", "max-nodes=45000")]


def prepare(build: Path, wanted: list[str]) -> list[Path]:
    """Writes a compilation database of our own, and returns its units."""
    units = json.loads((build / "compile_commands.json").read_text(encoding="utf-8"))
    for unit in units:
        file = Path(unit["file"])
        if file.parent.name == "Unity":  # The analyzer looks into included sources only in a file with this name.
            unit["file"] = str(shutil.copy(file, file.with_name(f"UnifiedSource_{file.name}")))
            unit["command"] = unit["command"].replace(f"/{file.name}", f"/UnifiedSource_{file.name}")
    (build / "tidy").mkdir(exist_ok=True)
    (build / "tidy" / "compile_commands.json").write_text(json.dumps(units), encoding="utf-8")
    files = sorted({unit["file"] for unit in units})
    return [Path(file) for file in files if not wanted or any(part in file for part in wanted)]


def is_clean(build: Path, unit: Path) -> bool:
    is_test = unit.is_relative_to(build / "tests") or unit.is_relative_to(SOURCE / "tests")
    command = ["clang-tidy", "-p", str(build / "tidy"), f"--config-file={SOURCE / '.clang-tidy'}", "--quiet",
               "--extra-arg=-w", *([NOT_FOR_TESTS] if is_test else ANALYZER_BUDGET), str(unit)]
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
