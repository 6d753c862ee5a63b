"""The master, the loop and its checkpoints. It is handed what evaluates the recourse."""
