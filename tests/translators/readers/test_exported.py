import re
from pathlib import Path

import pytest

from ..brute_force import feasible_points
from .exported.models import MODELS, feasible_values
from .reading import read_lp, read_mps

FILES = {
    f"{path.stem}/{name}": text
    for path in sorted(Path(__file__).with_name("exported").glob("*.txt"))
    for name, text in re.findall(r"==> (\S+) <==\n(.*?)(?===> |\Z)", path.read_text(), re.DOTALL)
}
# What these tools write is not quite the model: a factor and a shift of its objective.
CHANGED = {
    "pulp/linear.lp": (1, -7),
    "pulp/linear.mps": (1, -7),
    "dimod/linear.lp": (-1, 0),
    "cplex/linear.mps": (-1, 14),
}


def test_all_tools_are_there():
    assert len({name.split("/")[0] for name in FILES}) == 7 and set(CHANGED) < set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_feasible_points_have_the_values_of_the_model(name):
    model = MODELS[Path(name).stem]
    problem = (read_lp if name.endswith(".lp") else read_mps)(FILES[name])
    factor, shift = CHANGED.get(name, (1, 0))
    assert problem.sense == (model.sense if factor == 1 else "min")
    found = sorted(min(values) for values in feasible_points(problem).values())
    assert found == pytest.approx(sorted(factor * v + shift for v in feasible_values(model)))
