"""What each command of `cli.py` does. A command imports only what it needs."""
