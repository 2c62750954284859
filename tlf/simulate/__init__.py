"""Seeded SDTM from a study's design."""
