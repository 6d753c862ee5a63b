"""How kernels are compiled by Numba, and cached. Only this package knows its insides."""
