"""Failures that are the user's to mend, and so are shown without a traceback."""


class InputError(Exception):
    """Bad usage, bad settings or an unreadable file. The message says where, why and what to do."""


class GateError(Exception):
    """Too many rows were rejected for the load to be published."""
