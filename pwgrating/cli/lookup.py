"""`pwgrating materials` and `pwgrating schema`."""

import json

from pwgrating.output.messages import printable, say
from pwgrating.problem import json_schema, search_library


def materials(text: str) -> None:
    found = search_library(text)
    width = max((len(entry.name) for entry in found), default=0)
    for name, description, (shortest, longest) in found:
        span = f"{shortest:.4g} to {longest:.4g} um"
        print(printable(f"{name:{width}}  {span:22}  {description}"))
    if not found:
        say(f"No material in the library matches {text!r}. Try a chemical formula, such as Ag or SiO2.")


def schema() -> None:
    print(json.dumps(json_schema(), indent=2))
