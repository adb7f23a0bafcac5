"""Processes, clusters and the journal, for every study alike. They know nothing of optics."""
