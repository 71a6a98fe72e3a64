"""Climate series, as every kind of analysis that relates fish to them needs them."""
