"""Runs tasks on threads, processes or a Dask cluster, with the same results on each."""
