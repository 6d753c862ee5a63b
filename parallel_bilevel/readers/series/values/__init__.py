"""Step 4: which numbers are the series, and in which unit."""
