"""Figures and HTML, drawn only from what the warehouse holds."""
