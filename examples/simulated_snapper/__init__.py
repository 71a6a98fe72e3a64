"""A simulated fishery, from raw samples to advice."""
