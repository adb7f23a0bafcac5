"""The JSON Schema of a problem file, with which editors complete and check keys."""

from typing import Any

from pwgrating.problem.model import Problem
from pwgrating.problem.values import NUMBER_SCHEMA


def json_schema() -> dict[str, Any]:
    """It knows each key and keyword in its usual spelling only, and no rule that involves two keys."""
    schema = _without_nulls(Problem.model_json_schema())
    parameters = schema["properties"]["parameters"]
    parameters["additionalProperties"] = {"anyOf": [NUMBER_SCHEMA, parameters["additionalProperties"]]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "pwgrating problem file"}


def _without_nulls(node: Any) -> Any:
    """TOML has no null: a key is there or not. Titles made from the keys say nothing either."""
    if isinstance(node, list):
        return [_without_nulls(entry) for entry in node if entry != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    kept = {key: _without_nulls(value) for key, value in node.items() if value is not None and key != "title"}
    return kept.pop("anyOf")[0] | kept if len(kept.get("anyOf", ())) == 1 else kept
