"""One module per kind of analysis, each with a `section(view)` that returns blocks."""
