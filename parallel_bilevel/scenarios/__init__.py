"""Any slice of a case's scenarios, from a table or drawn around profiles."""
