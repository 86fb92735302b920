PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = -m pytest -q -n 2

.PHONY: demo test docs tutorials bench matrix install-check

demo: $(VENV)/.installed
	$(BIN)/python tutorials/demo.py

test: $(VENV)/.installed-dev docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python $(PYTEST)

docs: $(VENV)/.installed-dev
	$(BIN)/sphinx-build -q -W --keep-going docs docs/_build/html

tutorials: $(VENV)/.installed-dev
	$(BIN)/python tutorials/refresh.py

# For one part: make bench PARTS=synthesis
bench: $(VENV)/.installed-dev
	$(BIN)/python -m pip install -q --group bench
	$(BIN)/python -m tests.benchmarks $(PARTS)

# The oldest dependencies that we declare on Python 3.10, then the newest on 3.10 and 3.13.
matrix: $(VENV)/.installed-dev
	$(call suite,3.10,lowest-direct)
	$(call suite,3.10,highest)
	$(call suite,3.13,highest)

install-check: $(VENV)/.installed-dev
	$(BIN)/python tests/install_check.py

define suite
	$(BIN)/uv venv -q --clear --python $(1) $(VENV)-$(1)-$(2)
	$(BIN)/uv pip install -q --python $(VENV)-$(1)-$(2) --resolution $(2) -e ".[all]" --group test
	$(VENV)-$(1)-$(2)/bin/python $(PYTEST)
endef

$(VENV)/.installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q "pip>=25.1"
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/python -m pip install -q -e ".[all]" --group test --group tools
	touch $@
