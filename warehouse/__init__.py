"""The database: reading files in, publishing, and versioned results."""

from .database import query
from .errors import GateError, InputError

__all__ = ["GateError", "InputError", "query"]
