"""Running a project."""
