"""What runs the decomposition on the ranks, and simulates plans there."""
