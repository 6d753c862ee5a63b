"""Step 3: the instant that each row stands for."""
