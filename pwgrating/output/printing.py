"""Lines and tables for people to read: on standard output, or collected as HTML."""

import html
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from pwgrating.output.labels import short_text
from pwgrating.output.messages import printable
from pwgrating.output.tables import Table

Format = str | Callable[[float], str]
_PAGE: ContextVar[list[str] | None] = ContextVar("page", default=None)


@contextmanager
def as_html() -> Iterator[list[str]]:
    """Meanwhile, whatever this module would print is added to the list."""
    page: list[str] = []
    token = _PAGE.set(page)
    try:
        yield page
    finally:
        _PAGE.reset(token)


def print_text(text: str) -> None:
    if (page := _PAGE.get()) is None:
        print(printable(text))
    else:
        page.append(f'<pre style="margin: 0; white-space: pre-wrap">{_escaped(text)}</pre>')


def print_hint(text: str, on_terminal: str, in_notebook: str) -> None:
    """A line that ends by saying where the rest is."""
    print_text(f"{text} {on_terminal if _PAGE.get() is None else in_notebook}")


def print_table(table: Table, formats: Mapping[str, Format], after_text: bool = True) -> None:
    """Cells are `Text`, so that no name is read as markup."""
    sides = ["left" if _is_text(values) else "right" for values in table.values()]
    columns = ([_cell(value, formats.get(name), values) for value in values] for name, values in table.items())
    rows = list(zip(*columns, strict=True))
    if (page := _PAGE.get()) is not None:
        body = "".join(_html_row("td", row, sides) for row in rows)
        page.append(f"<table><thead>{_html_row('th', tuple(table), sides)}</thead><tbody>{body}</tbody></table>")
        return
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, side in zip(table, sides, strict=True):
        drawn.add_column(Text(printable(name)), justify="left" if side == "left" else "right", no_wrap=True)
    for row in rows:
        drawn.add_row(*(Text(printable(cell)) for cell in row))
    if after_text:
        print()
    Console(width=10_000).print(drawn)  # a narrow window may wrap a row, but must not cut digits off
    print()


def _is_text(values: list[Any]) -> bool:
    return any(isinstance(value, str | dict) for value in values) and not any(type(value) is int for value in values)


def _cell(value: Any, form: Format | None, column: list[Any]) -> str:
    if value is None:
        return ""
    if callable(form):
        return form(value)
    if isinstance(value, float):
        return format(value, f"z{form or '.10g'}")
    return short_text(value, column) if isinstance(value, str | dict | list) else format(value, form or "")


def _html_row(tag: str, cells: tuple[str, ...], sides: list[str]) -> str:
    marked = (
        f'<{tag} style="text-align: {side}">{_escaped(cell)}</{tag}>' for cell, side in zip(cells, sides, strict=True)
    )
    return f"<tr>{''.join(marked)}</tr>"


def _escaped(text: str) -> str:
    """A dollar stands alone in its element, or a notebook would read what follows as mathematics."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")
