"""The settings of `simulation.toml`."""
