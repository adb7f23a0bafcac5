"""`pwgrating init`."""

from difflib import get_close_matches
from pathlib import Path

from pwgrating.core.errors import InputError
from pwgrating.core.files import check_writable, write_whole


def examples() -> dict[str, Path]:
    """They are inside an installed package, and under configs/ in a checkout."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "configs" / "examples"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def list_examples() -> None:
    for name, path in examples().items():
        print(f"{name:22}{path.read_text('utf-8').splitlines()[0].removeprefix('# ')}")


def run(example: str, output: Path, force: bool) -> None:
    known, name = examples(), example.lower().removesuffix(".toml")
    if name not in known:
        guess = "".join(f"Did you mean {match}? " for match in get_close_matches(name, known, 1))
        raise InputError(f"there is no example called {example!r}", remedy=f"{guess}They are: {', '.join(known)}.")
    check_writable(output)
    if output.exists() and not force:
        raise InputError("exists already", file=str(output), remedy="Name another file with -o, or add --force.")
    if (data := known[name].with_suffix(".csv")).exists():
        copy = output.with_name(data.name)
        check_writable(copy)
        if copy == output or (copy.exists() and not force and copy.read_bytes() != data.read_bytes()):
            remedy = "Start in another folder with -o, or add --force."
            raise InputError("exists already, and the example's data would replace it", file=str(copy), remedy=remedy)
        write_whole(copy, data.read_bytes())
        print(f"Wrote {copy}, the example's data.")
    write_whole(output, known[name].read_bytes())
    print(f"Wrote {output}. Its first lines say how to run it; `pwgrating init --list` has more examples.")
