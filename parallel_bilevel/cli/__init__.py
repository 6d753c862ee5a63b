"""The commands and the terminal. Nothing else in the package prints."""

from .entry import main

__all__ = ["main"]
