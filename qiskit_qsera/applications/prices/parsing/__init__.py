"""From text in any of the usual layouts to a table of numbers.

``rows`` splits the text, ``grid`` finds the header and the dates, ``layout`` finds each asset's
cells, and ``cells`` reads them. The other modules interpret titles, dates and numbers for those.
"""
