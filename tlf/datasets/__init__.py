"""Reading and writing files of any format into and from polars frames."""

from tlf.datasets.dataset import Dataset
from tlf.datasets.reading import dataset_name, read_dataset

__all__ = ["Dataset", "dataset_name", "read_dataset"]
