"""The analyses of the paper's section 6, and a few more. Each yields a table of points."""
