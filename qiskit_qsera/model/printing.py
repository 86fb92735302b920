"""Escaping a user's text before it is printed."""


def printable(text: object) -> str:
    """The text with its control characters written out, so that a terminal obeys none."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
