"""A whole run of a case with futures."""
