"""Figures: module `x` draws the outputs of analysis `x`."""
