"""The designs of the papers' experiments: which runs to make, and how to sum them up."""
