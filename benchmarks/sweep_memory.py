"""Peak memory of `pwgrating sweep` and of what reads its result, for many points and for many fields.

python benchmarks/sweep_memory.py [--points N] [--fields N]     (Linux and macOS; 0 leaves a part out)
"""

import argparse
import sys
import tempfile
from pathlib import Path

from processes import measure

LIMIT_MB = 500
FILM = """
period = 1.0
substrate = "glass"
incidence = { wavelength = 0.7, angle = 20 }
materials = { glass = { n = 1.5 }, film = { n = "2+0.1i" } }
solver = { tolerance = 1e-2 }

[[layers]]
thickness = 0.3
material = "film"
"""
GRATING = FILM + 'shapes = [{ kind = "rectangle", width = 0.4, material = "air" }]\n'


def peaks(problem: str, count: int, options: str) -> list[float]:
    """Of a sweep of `count` angles, of resuming it, and of printing it."""
    sweep = f"sweep --param angle --values 0:{(count - 1) * 60 / count}:{60 / count} -o out.h5 {options}"
    lines = {
        "sweep --plot": f"{sweep} --plot",
        "sweep --resume --csv": f"{sweep} --resume --csv",
        "sweep --jobs 2 --json --plot": f"{sweep} --jobs 2 --json --plot",
        "show": "show out.h5",
        "show --json": "show out.h5 --json",
    }
    found = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.toml").write_text(problem)
        for label, line in lines.items():
            seconds, megabytes = measure(["-m", "pwgrating", *line.split()], folder)
            size = Path(folder, "out.h5").stat().st_size / 1e6
            print(f"{count:8,} {options:9}{label:30}{megabytes:8.0f}{size:9.0f}{seconds:9.1f}", flush=True)
            found.append(megabytes)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=100_000, help="of a plain film")
    parser.add_argument("--fields", type=int, default=2_000, help="points of a grating, with their fields")
    options = parser.parse_args()
    print(f"{'points':>8} {'':9}{'command':30}{'peak MB':>8}{'file MB':>9}{'seconds':>9}")
    parts = [(FILM, options.points, ""), (GRATING, options.fields, "--fields")]
    if max(peak for part in parts if part[1] for peak in peaks(*part)) > LIMIT_MB:
        sys.exit(f"A command needed more than {LIMIT_MB} MB.")


if __name__ == "__main__":
    main()
