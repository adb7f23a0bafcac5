"""`before TABLE` sets a tracked table aside, and `after TABLE` puts it back if only its times have changed."""

import csv
import sys
from pathlib import Path


def without_times(path):
    rows = csv.DictReader(path.read_text("utf-8").splitlines())
    return [{name: cell for name, cell in row.items() if name != "seconds"} for row in rows]


step, table = sys.argv[1], Path(sys.argv[2])
old = table.with_suffix(".old")
if step == "before":
    if table.exists() and not old.exists():  # after a run that failed, the old one is the whole one
        table.replace(old)
elif old.exists():
    if without_times(old) == without_times(table):
        old.replace(table)
    else:
        old.unlink()
