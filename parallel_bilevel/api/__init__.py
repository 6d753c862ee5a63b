"""What `import parallel_bilevel` offers. docs/python.md lists it."""
