"""A customizable contraction hierarchy (CCH): contract once, customize for each metric, then query."""
