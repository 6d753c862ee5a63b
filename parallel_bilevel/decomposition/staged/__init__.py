"""The search over a tree of futures. docs/method.md explains it."""
