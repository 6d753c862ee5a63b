"""What a command may write over: an earlier output of the same kind, and nothing else."""

from .check import Target, check_outputs

__all__ = ["Target", "check_outputs"]
