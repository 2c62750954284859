"""The settings of each kind of dataset: module `x` holds the `Settings` that `tlf.adam.x` takes."""
