"""The database: reading files in, publishing, and versioned results.

The names exported here are public; the modules below are not.
"""

from .database import query
from .errors import GateError, InputError

__all__ = ["GateError", "InputError", "query"]
