"""Analysis datasets, and the rules that they share."""
