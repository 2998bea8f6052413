PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint check-install check-docs benchmark clean

run: $(VENV)/.installed
	$(BIN)/upwash run paper --out runs/paper

test: $(VENV)/.installed-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

# mypy and import-linter need the folders under the name they install as.
lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typecheck/upwash
	ln -sfn ../../../systems ../../../diagrams ../../../apps build/typecheck/upwash/
	PYTHONPATH=build/typecheck $(BIN)/lint-imports --no-cache
	$(BIN)/mypy -p upwash.systems -p upwash.diagrams -p upwash.apps

check-install: $(VENV)/.installed-test
	$(BIN)/python .ci/check_install.py

check-docs: $(VENV)/.installed-test
	$(BIN)/python .ci/snippets.py docs/*.md

benchmark: $(VENV)/.installed-test
	$(BIN)/python benchmarks/speed.py

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@ $(VENV)/.installed
