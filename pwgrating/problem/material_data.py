"""What the readers find in a file or a library page, as a material's checked `data`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_TABLE_COLUMNS
from pwgrating.problem import values
from pwgrating.problem.dispersion import Dispersion
from pwgrating.problem.values import read_by, within
from pwgrating.readers.library import Page, find_page, matching_pages, page_text
from pwgrating.readers.material_files import parse_constants, parse_loss
from pwgrating.readers.material_tables import COLUMN_NAMES, Hints, check_columns
from pwgrating.readers.text_files import parse_data_file


class LibraryEntry(NamedTuple):
    """A page of the database."""

    name: str  # shelf/book/page, as `library` takes it
    description: str
    wavelength_range: tuple[float, float]  # in µm

    def __str__(self) -> str:
        shortest, longest = self.wavelength_range
        return f"{self.name:<32} {f'{shortest:g} to {longest:g} um':<24} {self.description}"


def parse_material(text: str, name: str, unit: str | None = None, columns: Sequence[str] | None = None) -> Dispersion:
    """`name` is recorded as the data's source; `unit` and `columns` are what the user says of the file."""
    return Dispersion.checked(parse_constants(text, name, Hints(unit, columns)))


def read_material_file(
    name: str, folder: Path, unit: str | None, columns: Sequence[str] | None, k_name: str | None
) -> Dispersion:
    """From a material's `file` and any `k_file`. Errors name the key at fault."""
    if k_name is None:
        return within("file", parse_data_file, name, folder, lambda text: parse_material(text, name, unit, columns))
    hints = Hints(unit, columns, alone="n")
    index = within("file", parse_data_file, name, folder, lambda text: parse_constants(text, name, hints))
    return within(
        "k_file", parse_data_file, k_name, folder, lambda text: Dispersion.checked(parse_loss(text, k_name, index))
    )


def read_columns(given: Any) -> tuple[str, ...]:
    synonyms = {"e1": "eps1", "e2": "eps2", "wl": "wavelength", "": "skip", "-": "skip", "ignore": "skip"}
    reader = values.list_of(values.one_of(COLUMN_NAMES, synonyms), MAX_TABLE_COLUMNS, '["wavelength", "n", "k"]')
    check_columns(columns := reader(given))
    return columns


Columns = Annotated[tuple[str, ...], read_by(read_columns, {"type": "array", "items": {"enum": list(COLUMN_NAMES)}})]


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
        except InputError:  # a few pages have only k, or a damaged formula
            continue
    return entries
