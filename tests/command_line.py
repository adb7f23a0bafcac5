"""Run `pwgrating` commands from tests: in this process, which is quick, or in one of their own."""

import contextlib
import io
import json
import shlex
import subprocess
import sys
from typing import NamedTuple
from unittest import mock

from pwgrating.cli import main

PROGRAM = [sys.executable, "-m", "pwgrating"]


class Run(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def run(line, *more):
    """`line` is split as a shell would; `more` is passed as it is."""
    out, err = io.StringIO(), io.StringIO()
    arguments = ["pwgrating", *shlex.split(line), *map(str, more)]
    with mock.patch.object(sys, "argv", arguments), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as end:
            return Run(end.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("a command always exits")


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    return Run(done.returncode, done.stdout, done.stderr)
