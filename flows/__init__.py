"""Running a project. The names exported here are public; the modules below are not."""

from .commands import load_project, run_project
from .summary import RunSummary

__all__ = ["RunSummary", "load_project", "run_project"]
