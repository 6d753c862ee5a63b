"""The model on plain arrays: the followers, the dispatch kernel, the cuts and the risk measure."""
