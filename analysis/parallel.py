"""Independent pieces of an analysis, which the flow may spread over a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]

_mapper: ContextVar[Mapper | None] = ContextVar("mapper", default=None)


def spread(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """`function` of each item, in order.

    Both must pickle, and each item must carry its own seed, so that where it runs cannot matter.
    """
    mapper = _mapper.get()
    if mapper is None or len(items) < 2:
        return [function(item) for item in items]
    return mapper(function, items)


@contextmanager
def spreading_with(mapper: Mapper) -> Iterator[None]:
    token = _mapper.set(mapper)
    try:
        yield
    finally:
        _mapper.reset(token)
