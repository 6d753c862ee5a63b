"""The questions put to a case: its best plan, what that is compared with, and the studies."""
