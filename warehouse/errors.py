"""Failures that are the user's to mend, and so are shown without a traceback."""

import difflib
from collections.abc import Sequence


class InputError(Exception):
    """Bad usage, bad settings or an unreadable file. The message says where, why and what to do.

    The published warehouse stays as it was.
    """


class GateError(Exception):
    """Too many rows were rejected for the load to be published.

    The published warehouse stays as it was, and `reports/quality.html` lists the rejected rows.
    """


def suggest(name: str, known: Sequence[str]) -> str:
    nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {nearest[0]}?"
    return f"The choices are: {', '.join(sorted(set(known))) or 'none'}."
