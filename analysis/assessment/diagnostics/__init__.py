"""Checks of a fitted assessment, each switched on by a setting."""
