"""Where a key that was put in the wrong table belongs."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel


def homes_of(key: str, root: type[BaseModel]) -> list[str]:
    """Its dotted names among `root`'s tables. Lists and named elements are not searched."""
    schema = root.model_json_schema()

    def search(field: Mapping[str, Any], path: str) -> Iterator[str]:
        if "$ref" in field:
            yield from search(schema["$defs"][field["$ref"].rpartition("/")[2]], path)
        for member in (*field.get("anyOf", ()), *field.get("oneOf", ()), *field.get("allOf", ())):
            yield from search(member, path)
        for name, inner in field.get("properties", {}).items():
            yield from [f"{path}{name}"] if name == key else search(inner, f"{path}{name}.")

    return list(dict.fromkeys(search(schema, "")))
