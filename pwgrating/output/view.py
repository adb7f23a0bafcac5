"""What the user wants to see of a result."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pwgrating.core import limits
from pwgrating.core.errors import InputError


@dataclass(frozen=True)
class View:
    quantities: tuple[str, ...] = ()  # in place of the usual ones
    log: bool = False  # draw powers and |E|² on a logarithmic scale

    @staticmethod
    def of(quantities: Iterable[str] | str | None = None, log: bool = False) -> "View":
        """Each text may list several, between commas."""
        texts = [quantities] if isinstance(quantities, str) else list(quantities or ())
        names = [name.strip() for text in texts for name in re.split(r",(?![^()]*\))", str(text)) if name.strip()]
        if len(names) > limits.MAX_QUANTITIES:
            raise InputError(f"there are more than {limits.MAX_QUANTITIES} quantities", remedy="Choose fewer.")
        return View(tuple(dict.fromkeys(names)), log)


USUAL = View()
