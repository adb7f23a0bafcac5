"""Whole-process time and peak memory of `pwgrating solve`, beside the time to import the libraries that it uses.

python benchmarks/processes.py [--repeats N] [CASE.toml ...]     (default: tests/cases/; Linux and macOS)
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASES = Path(__file__).resolve().parents[1] / "tests/cases"
# Runs a command, then lists the libraries' modules that pwgrating's own code imported by name.
LIST_LIBRARIES = """
import builtins, sys
found, original = {}, builtins.__import__
def recording(name, globals=None, locals=None, fromlist=(), level=0):
    if (globals or {}).get("__name__", "").startswith("pwgrating"):
        if name.partition(".")[0] not in {"pwgrating", *sys.stdlib_module_names}:
            found[f"from {name} import {', '.join(fromlist)}" if fromlist else f"import {name}"] = None
    return original(name, globals, locals, fromlist, level)
builtins.__import__ = recording
try:
    from pwgrating.cli import main
    main()
finally:
    print("; ".join(found))
"""


def measure(arguments: list, folder: str) -> tuple[float, float]:
    """Seconds and peak megabytes of one Python process."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, *arguments], cwd=folder, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit(f"Exit status {os.waitstatus_to_exitcode(status)} from: {' '.join(map(str, arguments))}")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def library_imports(case: Path, folder: str) -> str:
    command = [sys.executable, "-c", LIST_LIBRARIES, "solve", case]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.splitlines()[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", type=Path, default=sorted(CASES.glob("*.toml")))
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many runs counts")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled, as its libraries are
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = min(measure(["-m", "pwgrating", "--help"], folder) for _ in range(options.repeats))
        print(f"pwgrating --help: {seconds:.3f} s\n\n{'case':26}{'seconds':>8}{'MB':>6}{'imports':>9}{'ratio':>7}")
        for case in map(Path.resolve, options.cases):
            commands = ["-m", "pwgrating", "solve", case], ["-c", library_imports(case, folder)]
            runs = [[measure(command, folder) for command in commands] for _ in range(options.repeats)]
            (seconds, megabytes), (imports, _) = map(min, zip(*runs, strict=True))
            ratios.append(seconds / imports)
            print(f"{case.stem:26}{seconds:8.3f}{megabytes:6.0f}{imports:9.3f}{ratios[-1]:7.2f}", flush=True)
    print(f"\nMedian ratio of a solve to its libraries' imports: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
