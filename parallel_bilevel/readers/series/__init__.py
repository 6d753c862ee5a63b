"""Price, PV and load files as time series. docs/files.md describes the steps."""
