"""Run the commands and Python blocks of a page of the manual, in the order that a reader would.

`python tests/manual.py` does so for the illustrated pages, and renews their pictures in docs/images/.
"""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

from command_line import run

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHELLS = ("", "sh", "bash", "shell", "console")  # a synopsis or an output is marked as text


def blocks_in(page):
    """(language, text) of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def commands_of(text):
    lines = (re.sub(r"^\$ |\s+#.*", "", line) for line in text.replace("\\\n", " ").splitlines())
    commands = (" ".join(part.split()) for line in lines for part in line.split("&&"))
    return [command for command in commands if command.startswith("pwgrating ")]


def commands_in(page):
    return [command for language, text in blocks_in(page) if language in SHELLS for command in commands_of(text)]


def follow(page, is_run_elsewhere=lambda command: False, change=lambda command: command):
    """In the current folder. A block whose first line is a comment such as `# grating.toml` is saved as that file."""
    shutil.copytree(ROOT / "configs", "configs")
    shutil.copytree(ROOT / "tests/cases", "tests/cases")
    namespace = {"__name__": "__main__"}
    for language, text in blocks_in(page):
        if name := re.match(r"# ([\w-]+\.(?:toml|csv|txt|yml))\b", text):
            Path(name[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        for command in commands_of(text) if language in SHELLS else ():
            if not is_run_elsewhere(command):
                line, _, target = change(command).removeprefix("pwgrating ").partition(" > ")
                done = run(line)
                assert done.status == 0, f"{command}\n{done.err}"
                if target:
                    Path(target).write_text(done.out, "utf-8")


def renew_pictures(page):
    from PIL import Image

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        follow(page)
        for name in re.findall(r"\]\(images/(.*?)\)", page.read_text("utf-8")):
            if name == "line-fit-data.png" and page.name == "examples.md":
                continue  # the page on fitting makes it
            with Image.open(Path("results", name)) as picture:  # a palette makes it a third of the size
                small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
                small.save(ROOT / "docs/images" / name, optimize=True)


if __name__ == "__main__":
    for stem in ("tutorial", "examples", "fitting", "resonances"):
        renew_pictures(ROOT / "docs" / f"{stem}.md")
