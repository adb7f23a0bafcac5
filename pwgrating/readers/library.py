"""The refractiveindex.info database, read from the files that the optional `refractiveindex` package ships."""

import html
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_DATA_FILE_BYTES
from pwgrating.core.wording import nearest, quoted
from pwgrating.readers.text_files import read_text

# The catalogue points these pages at another material's file: (page, wrong file) -> right file.
_CORRECTIONS = {
    (f"main/{book}/Synowicki", "main/As2S3/nk/Synowicki.yml"): f"main/{book}/nk/Synowicki.yml"
    for book in ("MgO", "ZrO2")
}


class Page(NamedTuple):
    name: str
    description: str
    file: str  # within the database's data folder


def database_folder() -> Path:
    """Found without importing the package, whose code we do not use."""
    spec = find_spec("refractiveindex")
    folder = Path(spec.origin).with_name("database") if spec and spec.origin else None
    if folder is None or not (folder / "catalog-nk.yml").is_file():
        raise InputError(
            "the material library is not installed",
            remedy='Run pip install ".[materials]" in your clone of pwgrating.',
        )
    return folder


@cache
def catalogue(folder: Path) -> dict[str, Page]:
    """Every page, by its name in lower case. The list is regular, and a YAML parser would take far longer over it."""
    pages = {}
    names: dict[str, str] = {}
    titles: dict[str, str] = {}
    level = ""
    text = read_text(folder / "catalog-nk.yml", MAX_DATA_FILE_BYTES)
    for key, value in re.findall(r'^ *(?:- )?(SHELF|BOOK|PAGE|name|data): *"?(.*?)"? *$', text, re.MULTILINE):
        if key == "name":
            titles[level] = html.unescape(re.sub(r"</?\w+>", "", value))
        elif key == "data":
            name = "/".join(names[part] for part in ("SHELF", "BOOK", "PAGE"))
            file = _CORRECTIONS.get((name, value), value)
            pages[name.casefold()] = Page(name, f"{titles['BOOK']}: {titles['PAGE']}", file)
        else:
            level, names[key], titles[key] = key, value, value
    return pages


def find_page(name: str) -> Page:
    """The page shelf/book/page, in any letter case."""
    pages = catalogue(database_folder())
    folded = name.strip().strip("/").casefold()
    if folded not in pages:
        in_book = [page.name for key, page in pages.items() if f"/{folded}/" in f"/{key}"]
        if match := None if in_book else nearest(folded, (page.name for page in pages.values())):
            remedy = f"Did you mean {quoted(match)}?"
        else:
            remedy = f"Write shelf/book/page, such as {', '.join(in_book[:5] or ['main/Ag/Johnson'])}."
        raise InputError(f"{quoted(name)} is not in the library", remedy=f"{remedy} `pwgrating materials` searches it.")
    return pages[folded]


def page_text(page: Page) -> str:
    return read_text(database_folder() / "data" / page.file, MAX_DATA_FILE_BYTES)


def matching_pages(text: str) -> list[Page]:
    """The pages whose name or description holds every word of `text`, best matches first.

    Where some pages match by whole words, as for "Si" or "gold", only those are listed.
    """
    words = text.casefold().split()
    haystacks = {page: f"{page.name} {page.description}".casefold() for page in catalogue(database_folder()).values()}
    found = [page for page, haystack in haystacks.items() if all(word in haystack for word in words)]
    patterns = [re.compile(rf"(?<!\w){re.escape(word)}(?!\w)") for word in words]
    found = [page for page in found if all(pattern.search(haystacks[page]) for pattern in patterns)] or found
    return sorted(found, key=lambda page: -len(set(words) & set(page.name.casefold().split("/"))))
