"""Choosing outputs, running them, and the manifest."""
