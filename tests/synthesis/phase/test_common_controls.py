import pytest

from qiskit_qsera.synthesis.phase.common_controls import common_controls_draft
from qiskit_qsera.synthesis.phase.terms import Phase
from qiskit_qsera.synthesis.program import Goal
from tests.support import assert_diagonal
from tests.synthesis.phase.networks.test_networks import values_of


@pytest.mark.parametrize("controls", range(3, 9))
def test_terms_with_a_common_factor_are_exact(controls):
    common = tuple(v if v % 3 else ~v for v in range(controls))
    terms = {(*common, controls): 0.3, (*common, ~(controls + 1)): -1.1, (*common, ~controls): 2.0}
    terms |= {common: 0.5, (1, controls): 0.7}
    program = common_controls_draft(Phase(controls + 2, terms), Goal()).finish(0)
    assert_diagonal(program.to_circuit(), values_of(Phase(controls + 2, terms)))


def test_four_targets_share_one_pair_of_toffolis():
    terms = {(0, 1, 2, 3, target): 0.1 * target for target in range(4, 8)}
    assert (
        common_controls_draft(Phase(8, terms), Goal()).finish(0).two_qubit_gates()
        == 12 + 2 * 10 + 14
    )
    assert common_controls_draft(Phase(8, {(0, 1, 2, 3): 1.0, (4, 5, 6, 7): 1.0}), Goal()) is None
