"""Running the gates of wide circuits on basis states, to check what they do."""
