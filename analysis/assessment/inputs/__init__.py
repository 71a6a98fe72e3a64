"""From frames and settings to the parts of the model and their parameters."""
