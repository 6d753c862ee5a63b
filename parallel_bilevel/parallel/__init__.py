"""Ranks, the scenario tree and the launch guard: all that knows MPI."""
