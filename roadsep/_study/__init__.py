"""Generated networks, comparisons, scaling fits and experiments."""
