"""How well each way of relating recruitment to the environment works, on simulated stocks."""
