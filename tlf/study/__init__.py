"""The study definition: typed models, and their loading from TOML. Imports nothing heavy."""
