"""The command line. `app.py` has the options, and each command's module imports only what it needs."""

from pwgrating.cli.app import main

__all__ = ["main"]
