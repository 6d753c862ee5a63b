"""A whole run: load the scenarios, search, account for the plan, and write the result."""
