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
    from .modelling.functions import all_different, implies, maximum, minimum, sum_largest
    from .modelling.model import Model
    from .primitives.sampler import ExactSampler
    from .search.run import QSERARound
    from .translators.convert import to_problem
    from .translators.files import read_problem

__version__ = "0.2.0"

__all__ = [
    "Constraint",
    "DiffuserGate",
    "ExactSampler",
    "Model",
    "Polynomial",
    "PolynomialPhaseGate",
    "Problem",
    "QSERAEigensolver",
    "QSERAOptimizer",
    "QSERAOracleGate",
    "QSERAResult",
    "QSERARound",
    "ResourceEstimate",
    "all_different",
    "estimate_resources",
    "implies",
    "maximum",
    "minimum",
    "qsera_circuit",
    "read_problem",
    "sum_largest",
    "to_problem",
]

__getattr__ = lazy_names(
    __name__,
    {
        "Constraint": "model.problem",
        "DiffuserGate": "circuit.diffuser",
        "ExactSampler": "primitives.sampler",
        "Model": "modelling.model",
        "Polynomial": "model.polynomial",
        "PolynomialPhaseGate": "circuit.phase",
        "Problem": "model.problem",
        "QSERAEigensolver": "algorithms.eigensolver",
        "QSERAOptimizer": "algorithms.optimizer",
        "QSERAOracleGate": "circuit.oracle",
        "QSERAResult": "algorithms.result",
        "QSERARound": "search.run",
        "ResourceEstimate": "algorithms.resources",
        "all_different": "modelling.functions",
        "estimate_resources": "algorithms.resources",
        "implies": "modelling.functions",
        "maximum": "modelling.functions",
        "minimum": "modelling.functions",
        "qsera_circuit": "circuit.search",
        "read_problem": "translators.files",
        "sum_largest": "modelling.functions",
        "to_problem": "translators.convert",
    },
    submodules=("applications", "synthesis", "transpiler", "visualization"),
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
