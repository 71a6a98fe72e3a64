"""Growth from the increments of tagged fish, forwards and back in time."""
