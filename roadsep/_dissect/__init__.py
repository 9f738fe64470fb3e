"""Nested dissection: the recursive driver, reductions, leaf order and elimination tree."""
