"""Price, PV and load files as time series. docs/your-data.md lists the formats."""
