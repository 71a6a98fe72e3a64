"""From files as people keep them to the `raw` schema: every row as text, with its file and line."""
