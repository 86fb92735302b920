"""The API reference is complete."""

import importlib
import inspect
import re

import pytest
from qiskit.circuit import Gate

from tests.examples import ROOT

MODULES = ("", ".applications", ".synthesis", ".transpiler", ".visualization")
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (importlib.import_module(f"qiskit_qsera{path}") for path in MODULES)
    for name in module.__all__
}
CLASSES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}


def functions():
    yield from ((name, thing) for name, thing in PUBLIC.items() if name not in CLASSES)
    for name, kind in CLASSES.items():
        for attribute, method in inspect.getmembers(kind, inspect.isroutine):
            is_ours = (getattr(method, "__module__", None) or "").startswith("qiskit_qsera")
            # The reference leaves out inherited methods, and those with no docstring.
            hidden = attribute.startswith("_") or ":meta private:" in (method.__doc__ or "")
            hidden |= method.__doc__ is None or attribute not in vars(kind)
            if is_ours and callable(method) and not hidden:
                yield f"{name}.{attribute}", method


def test_every_public_name_is_listed():
    page = (ROOT / "docs/reference/api.md").read_text("utf-8")
    listed = set(re.findall(r":: ([\w.]+)", page))
    assert not [name for name in PUBLIC if not {name, name.rpartition(".")[0]} & listed]


def test_functions_say_what_they_return_and_raise():
    lacking = []
    for name, function in functions():
        text = function.__doc__ or ""
        if inspect.signature(function).return_annotation != "None" and "Returns:" not in text:
            lacking.append(f"{name}: Returns")
        if re.search(r"^\s+raise ", inspect.getsource(function), re.M) and "Raises:" not in text:
            lacking.append(f"{name}: Raises")
    assert not lacking, "\n".join(lacking)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_an_example_and_a_gate_its_references(name):
    text = CLASSES[name].__doc__
    assert ">>> " in text
    assert not issubclass(CLASSES[name], Gate) or "References:" in text
