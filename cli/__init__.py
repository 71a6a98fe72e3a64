"""The `tamure` command."""
