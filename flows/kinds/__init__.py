"""One module per kind of analysis, each with a `KIND`: which query feeds which function."""
