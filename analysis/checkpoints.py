"""Where long work saves as it goes, so that a run that was stopped can resume."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Checkpoints:
    """This one keeps nothing. The flow lends one private to a variant's settings and inputs.

    It pickles, so hand it to the pieces that `parallel.spread` sends elsewhere.
    """

    def load(self, name: str) -> bytes | None:
        return None

    def save(self, name: str, content: bytes) -> None:
        return None


_current: ContextVar[Checkpoints | None] = ContextVar("checkpoints", default=None)


def checkpoints() -> Checkpoints:
    return _current.get() or Checkpoints()


@contextmanager
def saving_to(store: Checkpoints | None) -> Iterator[None]:
    token = _current.set(store)
    try:
        yield
    finally:
        _current.reset(token)
