"""`python -m pwgrating` is the `pwgrating` command."""

from pwgrating.cli import main

if __name__ == "__main__":
    main()
