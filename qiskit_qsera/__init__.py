"""QSERA, the Quantum Search for Extrema and Roots Algorithm, for Qiskit.

Qiskit imports this package in every ``transpile()`` call, so its names load on first use.
"""

from typing import TYPE_CHECKING

from ._lazy import lazy_names

if TYPE_CHECKING:
    from .algorithms.eigensolver import QSERAEigensolver
    from .algorithms.optimizer import QSERAOptimizer
    from .algorithms.resources import ResourceEstimate, estimate_resources
    from .algorithms.result import QSERAResult
    from .circuit.diffuser import DiffuserGate
    from .circuit.oracle import QSERAOracleGate
    from .circuit.phase import PolynomialPhaseGate
    from .circuit.search import qsera_circuit
    from .model.polynomial import Polynomial
    from .model.problem import Constraint, Problem
    from .primitives.sampler import ExactSampler
    from .search.run import QSERARound
    from .translators.convert import to_problem
    from .translators.files import read_problem

__version__ = "0.1.0"

__all__ = [
    "Constraint",
    "DiffuserGate",
    "ExactSampler",
    "Polynomial",
    "PolynomialPhaseGate",
    "Problem",
    "QSERAEigensolver",
    "QSERAOptimizer",
    "QSERAOracleGate",
    "QSERAResult",
    "QSERARound",
    "ResourceEstimate",
    "estimate_resources",
    "qsera_circuit",
    "read_problem",
    "to_problem",
]

__getattr__ = lazy_names(
    __name__,
    {
        "Constraint": "model.problem",
        "DiffuserGate": "circuit.diffuser",
        "ExactSampler": "primitives.sampler",
        "Polynomial": "model.polynomial",
        "PolynomialPhaseGate": "circuit.phase",
        "Problem": "model.problem",
        "QSERAEigensolver": "algorithms.eigensolver",
        "QSERAOptimizer": "algorithms.optimizer",
        "QSERAOracleGate": "circuit.oracle",
        "QSERAResult": "algorithms.result",
        "QSERARound": "search.run",
        "ResourceEstimate": "algorithms.resources",
        "estimate_resources": "algorithms.resources",
        "qsera_circuit": "circuit.search",
        "read_problem": "translators.files",
        "to_problem": "translators.convert",
    },
    submodules=("applications", "synthesis", "transpiler", "visualization"),
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
