"""The Benders decomposition: masters, subproblems, and the search between them."""
