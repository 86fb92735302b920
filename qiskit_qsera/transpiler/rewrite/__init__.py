"""The rewrites behind the init stage, on a plain list of steps. Start at ``pipeline.py``."""
