"""The master problem of one node: the enriched high-point relaxation, with its cuts."""
