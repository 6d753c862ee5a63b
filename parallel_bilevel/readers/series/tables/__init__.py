"""Step 2: the table in a sheet, with one heading a column and a date in each row."""
