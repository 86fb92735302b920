"""The built-in file readers. Each takes the text of a file and returns a ``Formulation``."""
