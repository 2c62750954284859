"""Built-in studies, and in `standard/` the rule sets and output sets that they include."""
