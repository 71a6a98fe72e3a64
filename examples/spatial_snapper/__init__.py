"""A simulated snapper fishery on an invented coast."""
