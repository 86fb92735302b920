"""The choices of a search: its space, how its oracle is rounded and built, and its ancillas."""
