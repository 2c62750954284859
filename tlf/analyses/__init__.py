"""Analysis datasets and an output's settings in, unrounded results out."""
