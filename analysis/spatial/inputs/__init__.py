"""Frames and settings into the arrays of the model."""
