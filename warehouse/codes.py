"""When two spellings are one code."""

import re


def code_key(code: str) -> str:
    """The form in which codes are compared: `sna1`, `SNA 1` and `SNA_1` are one stock."""
    return re.sub(r"[\s_]", "", code).lower()
