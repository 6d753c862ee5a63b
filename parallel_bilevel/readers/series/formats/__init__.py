"""Step 1: a file of any format as sheets of text rows."""
