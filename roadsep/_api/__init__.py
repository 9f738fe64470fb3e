"""The verbs of the Python API: they join files, the store and the algorithms."""
