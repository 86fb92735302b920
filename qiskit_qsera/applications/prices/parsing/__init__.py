"""From rows of text, laid out in any of the usual ways, to a table of numbers."""
