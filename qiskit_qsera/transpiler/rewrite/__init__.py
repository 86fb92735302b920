"""The rewrites that make diagonal and Toffoli gates cheaper. Start at ``pipeline.py``."""
