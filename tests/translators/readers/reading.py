"""The readers, with what they return put into bits."""

from qiskit_qsera import to_problem
from qiskit_qsera.translators.readers import dimacs, entries, lp, mps, opb


def _encoded(reader):
    return lambda text, **options: to_problem(reader(text), **options)


read_cnf, read_wcnf = _encoded(dimacs.read_cnf), _encoded(dimacs.read_wcnf)
read_lp, read_mps, read_opb = _encoded(lp.read_lp), _encoded(mps.read_mps), _encoded(opb.read_opb)
read_qs, read_qubo = _encoded(entries.read_qs), _encoded(entries.read_qubo)
read_edges = _encoded(entries.read_edges)
