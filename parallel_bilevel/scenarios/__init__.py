"""Any slice of a case's scenarios: from a table, drawn around profiles, or from history."""
