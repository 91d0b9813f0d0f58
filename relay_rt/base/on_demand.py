"""Tables whose code is imported only by a file that has them, so that a command starts quickly."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from pkgutil import resolve_name
from typing import Annotated, Any

from pydantic import Field, GetJsonSchemaHandler, TypeAdapter
from pydantic_core import CoreSchema, core_schema


class OnDemand:
    """For `Annotated`. A home is "module:Class": one, or one for each `kind`."""

    def __init__(self, homes: str | Mapping[str, str]) -> None:
        self._homes = homes

    def _whole(self) -> TypeAdapter[Any]:
        if isinstance(self._homes, str):
            return TypeAdapter(resolve_name(self._homes))
        either: Any = reduce(or_, map(resolve_name, self._homes.values()))
        return TypeAdapter(Annotated[either, Field(discriminator="kind")])

    def _validate(self, data: object) -> object:
        kind = data.get("kind") if isinstance(data, Mapping) else None
        if isinstance(self._homes, Mapping) and isinstance(kind, str) and kind in self._homes:
            return resolve_name(self._homes[kind]).model_validate(data)
        return self._whole().validate_python(data)  # which also words what is wrong with `kind`

    def __get_pydantic_core_schema__(self, _source: object, _handler: object) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self._validate)

    def __get_pydantic_json_schema__(
        self, _schema: object, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return handler(self._whole().core_schema)
