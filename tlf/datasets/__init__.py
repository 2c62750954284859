"""Reading and writing data files of any format, into and from polars frames."""
