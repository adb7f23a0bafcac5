"""What the readers find in a file or a library page, as a material's checked `data`."""

from pathlib import Path
from typing import NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.problem.dispersion import Dispersion
from pwgrating.readers.library import Page, find_page, matching_pages, page_text
from pwgrating.readers.material_files import parse_constants
from pwgrating.readers.text_files import parse_data_file


class LibraryEntry(NamedTuple):
    """A page of the database."""

    name: str  # shelf/book/page, as `library` takes it
    description: str
    wavelength_range: tuple[float, float]  # in µm

    def __str__(self) -> str:
        shortest, longest = self.wavelength_range
        return f"{self.name:<32} {f'{shortest:g} to {longest:g} um':<24} {self.description}"


def parse_material(text: str, name: str, unit: str | None = None) -> Dispersion:
    """`name` is recorded as the data's source, and `unit` is what the user says of the first column."""
    return Dispersion.checked(parse_constants(text, name, unit))


def read_material_file(name: str, folder: Path, unit: str | None) -> Dispersion:
    return parse_data_file(name, folder, lambda text: parse_material(text, name, unit))


def read_entry(name: str) -> Dispersion:
    return _read_page(find_page(name))


def _read_page(page: Page) -> Dispersion:
    try:
        return parse_material(page_text(page), page.name)
    except InputError as error:
        raise InputError(f"{page.name}: {error.cause}", remedy="Use another page.") from None


def search_library(text: str) -> list[LibraryEntry]:
    """The usable ones of the pages that match."""
    entries = []
    for page in matching_pages(text):
        try:
            entries.append(LibraryEntry(page.name, page.description, _read_page(page).span))
        except InputError:  # a few pages have only k
            continue
    return entries
