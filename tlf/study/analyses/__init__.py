"""The settings of each analysis: module `x` holds the `Settings` that `tlf.analyses.x` takes."""
