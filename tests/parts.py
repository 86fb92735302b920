"""Short ways to write two compound parts."""

from qiskit_qsera.model.polynomial import largest, lookup, of_terms


def tally(variables, values, num_vars):
    """``values[n]``, where n of some distinct variables are 1."""
    return lookup(of_terms({(v,): 1.0 for v in sorted(variables)}, num_vars), values)


def smallest(candidates, count=1):
    """The sum of the ``count`` smallest of some polynomials."""
    return -largest((-p for p in candidates), count)
