PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := .venv-lowest
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test test-slow lint check-install check-lowest check-docs docs benchmark clean

run: $(VENV)/.installed
	$(BIN)/upwash run paper --no-compiled --out runs/paper

test: $(VENV)/.installed-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.installed-test
	$(PYTEST) -m slow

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

check-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest .ci/test_lowest.py --import-mode=prepend

check-docs: $(VENV)/.installed-test
	$(BIN)/python .ci/snippets.py docs/*.md docs/*.ipynb

docs: $(VENV)/.installed-test
	$(BIN)/upwash scenarios --schema > docs/scenario.schema.json
	$(BIN)/python docs/make_reference.py > docs/reference.md

benchmark: $(VENV)/.installed-test
	$(BIN)/python benchmarks/speed.py $(PARTS)

clean:
	rm -rf $(VENV) $(LOWEST) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@ $(VENV)/.installed

# What our dependencies depend on stays current, as it would for a user.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile -r $(LOWEST)/pins.txt --editable . pytest
	touch $@
