"""Write the models with each tool, into one text file a tool.

pip install cplex dimod docplex gurobipy packaging pulp pyomo pyscipopt
python -m tests.translators.readers.exported.export
"""

import tempfile
from pathlib import Path

from .models import INF, MODELS


def finite(bound):
    return None if abs(bound) == INF else bound


def sides(expression, lower, upper):
    if lower == upper:
        return [expression == lower]
    return ([expression >= lower] if lower > -INF else []) + (
        [expression <= upper] if upper < INF else []
    )


def is_range(lower, upper):
    return -INF < lower < upper < INF


def gurobi(model, stem):
    import gurobipy

    m = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    x = [m.addVar(lo, hi, vtype=kind, name=n) for n, (kind, lo, hi) in model.variables.items()]
    if model.objective:
        m.setObjective(model.objective(*x), -1 if model.sense == "max" else 1)
    for f, lower, upper in model.rows:
        if is_range(lower, upper):
            m.addRange(f(*x), lower, upper)
        else:
            m.addConstr(*sides(f(*x), lower, upper))
    for k, value, f, upper in model.indicators:
        m.addGenConstrIndicator(x[k], value, f(*x) <= upper)
    for order, members in model.sets:
        m.addSOS(order, [x[k] for k in members])
    m.write(f"{stem}.lp")
    m.write(f"{stem}.mps")


def _docplex_model(model):
    from docplex.mp.model import Model

    m = Model("tiny")
    makers = {"I": m.integer_var, "N": m.semiinteger_var, "B": lambda lo, hi, n: m.binary_var(n)}
    x = [
        makers[kind](max(lo, -m.infinity), min(hi, m.infinity), n)
        for n, (kind, lo, hi) in model.variables.items()
    ]
    if model.objective:
        m.set_objective(model.sense, model.objective(*x))
    for f, lower, upper in model.rows:
        if is_range(lower, upper):
            m.add_range(lower, f(*x), upper)
        else:
            m.add(*sides(f(*x), lower, upper))
    for k, value, f, upper in model.indicators:
        m.add_indicator(x[k], f(*x) <= upper, value)
    for order, members in model.sets:
        m.add_sos([x[k] for k in members], order)
    return m


def docplex(model, stem):
    _docplex_model(model).export_as_lp(f"{stem}.lp")


def cplex(model, stem):
    m = _docplex_model(model)
    for extension in ("lp", "mps"):
        m.get_cplex().write(f"{stem}.{extension}")


def scip(model, stem):
    import pyscipopt

    m = pyscipopt.Model()
    m.hideOutput()
    x = []
    for name, (kind, lower, upper) in model.variables.items():
        semi = kind == "N"
        x.append(m.addVar(name, "I" if semi else kind, 0 if semi else finite(lower), finite(upper)))
        if semi:
            m.addCons(x[-1] * x[-1] - lower * x[-1] >= 0)
    if model.objective:
        goal = model.objective(*x)
        if goal.degree() > 1:  # SCIP's objective is linear.
            m.addCons((value := m.addVar("value", lb=None)) == goal)
            goal = value
        m.setObjective(goal, f"{model.sense}imize")
    for f, lower, upper in model.rows:
        m.addCons(pyscipopt.ExprCons(f(*x), finite(lower), finite(upper)))
    for k, value, f, upper in model.indicators:
        m.addConsIndicator(f(*x) <= upper, x[k], activeone=bool(value))
    for order, members in model.sets:
        add = m.addConsSOS1 if order == 1 else m.addConsSOS2
        add([x[k] for k in members], list(range(len(members))))
    for extension in ("lp", "mps"):
        m.writeProblem(f"{stem}.{extension}", verbose=False)


def pyomo(model, stem):
    import pyomo.environ as pe

    m = pe.ConcreteModel()
    m.x = pe.Var(list(model.variables), domain=pe.Integers)
    x = list(m.x.values())
    for variable, (kind, lower, upper) in zip(x, model.variables.values(), strict=True):
        variable.domain = pe.Binary if kind == "B" else pe.Integers
        variable.bounds = finite(lower), finite(upper)
    goal = model.objective(*x) if model.objective else 0
    m.goal = pe.Objective(expr=goal, sense=pe.maximize if model.sense == "max" else pe.minimize)
    m.rows = pe.ConstraintList()
    for f, lower, upper in model.rows:
        m.rows.add((finite(lower), f(*x), finite(upper)))
    for extension in ("lp", "mps"):
        m.write(f"{stem}.{extension}", io_options={"symbolic_solver_labels": True})


def pulp(model, stem):
    import pulp

    m = pulp.LpProblem("tiny", pulp.LpMaximize if model.sense == "max" else pulp.LpMinimize)
    x = [
        pulp.LpVariable(name, finite(lower), finite(upper), "Integer")
        for name, (_, lower, upper) in model.variables.items()
    ]
    if model.objective:
        m += model.objective(*x)
    for f, lower, upper in model.rows:
        for side in sides(f(*x), lower, upper):
            m += side
    m.writeLP(f"{stem}.lp")
    m.writeMPS(f"{stem}.mps")


def dimod(model, stem):
    import dimod

    m = dimod.ConstrainedQuadraticModel()
    x = [
        dimod.Binary(f"v({k})")
        if kind == "B"
        else dimod.Integer(f"v({k})", lower_bound=max(lower, 1 - 2**53), upper_bound=finite(upper))
        for k, (kind, lower, upper) in enumerate(model.variables.values())
    ]
    if model.objective:
        m.set_objective(model.objective(*x) * (-1 if model.sense == "max" else 1))
    for f, lower, upper in model.rows:
        for side in sides(f(*x), lower, upper):
            m.add_constraint(side, label=f"c{len(m.constraints)}")
    Path(f"{stem}.lp").write_text(dimod.lp.dumps(m))


TOOLS = {
    **dict.fromkeys([gurobi, cplex, docplex, scip], tuple(MODELS)),
    **dict.fromkeys([pyomo, dimod], ("linear", "quadratic", "feasibility")),
    pulp: ("linear", "feasibility"),
}


def exported(tool, models):
    """The files that the tool writes, each under a line with its name."""
    with tempfile.TemporaryDirectory() as folder:
        for name, model in models.items():
            tool(model, Path(folder, name))
        files = sorted(Path(folder).iterdir())
        return "".join(f"==> {file.name} <==\n{file.read_text().rstrip()}\n" for file in files)


if __name__ == "__main__":
    for tool, names in TOOLS.items():
        text = exported(tool, {name: MODELS[name] for name in names})
        Path(__file__).with_name(f"{tool.__name__}.txt").write_text(text)
