"""The figures of docs/performance.md. Run them with benchmarks/run.sh."""
