"""Text and tables, read the way people save them."""
