"""Results that stay in their file until they are asked for, so that a sweep need not fit in memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any, TypeVar, overload

from pwgrating.core.result import Result

Item = TypeVar("Item")
_DEFERRED = ("problem", "total_field")


class OnDemand(Sequence[Item]):
    """A sequence that keeps none of its items. `in_turn` may give them all more quickly than `item_at`."""

    def __init__(
        self, length: int, item_at: Callable[[int], Item], in_turn: Callable[[], Iterator[Item]] | None = None
    ) -> None:
        self._indices, self._item_at, self._in_turn = range(length), item_at, in_turn

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | Sequence[Item]:
        if isinstance(index, slice):
            return tuple(map(self._item_at, self._indices[index]))
        return self._item_at(self._indices[index])

    def __iter__(self) -> Iterator[Item]:
        return self._in_turn() if self._in_turn else map(self._item_at, self._indices)

    def __len__(self) -> int:
        return len(self._indices)


class DeferredResult(Result):
    """A result whose problem and field are made on first use: they cost far more than its numbers."""

    _make_problem: Callable[[], Any]
    _make_field: Callable[[Any], Any] | None
    _incidence: dict[str, float] | None

    def __init__(
        self, numbers: dict[str, Any], problem: Callable[[], Any], field: Callable[[Any], Any] | None = None
    ) -> None:
        """`numbers` are the other attributes, and `incidence` if it is known. `field` is called with the scene."""
        vars(self).update(numbers, _make_problem=problem, _make_field=field, _incidence=numbers.get("incidence"))

    @cached_property
    def problem(self) -> Any:
        return self._make_problem()

    @cached_property
    def total_field(self) -> Any:
        return self._make_field and self._make_field(self.problem.to_scene())

    @property
    def incidence(self) -> dict[str, float]:
        return dict(self._incidence or super().incidence)


def has_field(result: Result) -> bool:
    return result._make_field is not None if isinstance(result, DeferredResult) else result.total_field is not None


def numbers_of(result: Result) -> dict[str, Any]:
    """What `DeferredResult` takes."""
    names = (field.name for field in fields(Result) if field.name not in _DEFERRED)
    return {name: getattr(result, name) for name in names} | {"incidence": result.incidence}


def loaded(result: Result) -> Result:
    """An ordinary result, which needs no file."""
    if not isinstance(result, DeferredResult):
        return result
    return Result(**{field.name: getattr(result, field.name) for field in fields(Result)})
