"""The processes in which models run, here or on Dask."""
