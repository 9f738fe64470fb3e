"""k-way partitions with any strategy: weights, islands, recursive bisection, repair and metrics."""
