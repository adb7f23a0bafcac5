"""Files of optical constants. The format is told from the text, since files get renamed."""

import re
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.core.units import from_micrometres, to_micrometres
from pwgrating.core.wording import quoted
from pwgrating.readers.column_names import declared_pair
from pwgrating.readers.material_tables import Hints, parse_table
from pwgrating.readers.material_yaml import is_yaml, parse_yaml
from pwgrating.readers.sopra import parse_sopra

_NO_HINTS = Hints()
_WOOLLAM_MODEL = r"\A.*\n[ \t]*(gen-?osc|cauchy|ema|lorentz|tauc-lorentz|biaxial|uniaxial)[ \t]*\n|^[ \t]*start_\w"


def parse_constants(text: str, name: str, hints: Hints = _NO_HINTS) -> dict[str, Any]:
    """The keys of a material's `data`."""
    suffix = name.rpartition(".")[2].casefold()
    keys = parse_yaml(text) if is_yaml(text, suffix) else parse_sopra(text, suffix)
    if keys is None:
        _refuse_other_formats(text, suffix)
        keys = parse_table(_sentech_array(text, hints), name, hints)
    elif hints.columns and not set(hints.columns) <= {"wavelength", "energy", "n", "k"}:
        raise InputError("its format holds n and k, whatever columns says", remedy="Remove columns.")
    if hints.unit is not None and keys["unit"] != hints.unit:
        cause = f"the file gives its first column in {keys['unit']}, but the material's unit is {hints.unit}"
        raise InputError(cause, remedy="Remove unit from the material, or correct the file.")
    return {"source": name, **keys}


def parse_loss(text: str, name: str, index: dict[str, Any]) -> dict[str, Any]:
    """The keys `index` of a file of n, with the k that `text` holds. Without a unit of its own, it has that of n."""
    loss = parse_constants(text, name, Hints(alone="k", fallback_unit=index["unit"]))
    if "k" not in loss:
        raise InputError("it holds n, and no k", remedy="Give n as file and k as k_file.")
    if any(value for _, value in index.get("k", ())):
        remedy = 'Remove k_file, or "skip" that column in columns.'
        raise InputError(f"{quoted(index['source'])} has a k of its own", remedy=remedy)
    rows = loss["k"]
    if loss["unit"] != index["unit"]:
        rows = [(at > 0 and from_micrometres(to_micrometres(at, loss["unit"]), index["unit"]), k) for at, k in rows]
    doubt = index.get("doubt") or loss.get("doubt")
    return index | {"source": f"{index['source']} and {name}", "k": [(float(at), k) for at, k in rows], "doubt": doubt}


def _refuse_other_formats(text: str, suffix: str) -> None:
    if suffix == "agf" or (re.search(r"^NM +\S+ +\d", text, re.M) and re.search(r"^CD +[-+.\d]", text, re.M)):
        remedy = 'Take the glass from the library, as in library = "specs/SCHOTT-optical/N-BK7".'
        raise InputError(
            "it is a Zemax catalogue of many glasses", remedy=f"{remedy} `pwgrating materials` searches it."
        )
    if suffix == "mat" and re.search(_WOOLLAM_MODEL, text, re.I | re.M) and not declared_pair(text[:2000].split("\n")):
        remedy = "Save its optical constants as a table, or write the model with tauc_lorentz or n."
        raise InputError("it holds the parameters of an ellipsometer's model, and no table", remedy=remedy)


def _sentech_array(text: str, hints: Hints) -> str:
    """Sentech's file with only its array as rows, since its other lines may hold numbers too; any other as it is."""
    begin = re.search(r"^[ \t]*Begin of array.*$", text, re.I | re.M)
    if begin is None:
        return text
    end = re.search(r"^[ \t]*End of array", text, re.I | re.M)
    if end is None:
        raise InputError('it has no line "End of array"', remedy="Check that the file is complete.")
    lines = text[: begin.start()].split("\n")
    heading = [line if re.match(r"\s*units\s*=", line, re.I) else "" for line in lines]
    if not hints.columns and declared_pair(heading) is None:
        remedy = 'Add columns = ["wavelength", "n", "k"], or "eps1", "eps2" in place of n and k.'
        raise InputError("no line such as Units=eV,E1E2 says what its array holds", remedy=remedy)
    return "\n".join(heading) + text[begin.end() : end.start()]
