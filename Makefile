PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST_FLAGS ?= -n 2 --dist loadgroup

.PHONY: study test lint docs example

study: $(VENV)/.installed
	$(BIN)/experience study sample_data/study.toml --out reports/sample

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest $(PYTEST_FLAGS)

lint: $(VENV)/.installed-lint $(VENV)/.installed-spark
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning, such as a broken link or a page missing from the contents, fails the build.
docs: $(VENV)/.installed-docs
	rm -rf docs/site/html
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet --conf-dir docs/site docs docs/site/html
	@echo docs/site/html/index.html

# Refreshes the synthetic extract and the committed example report.
example: $(VENV)/.installed
	$(BIN)/experience sample sample_data
	$(BIN)/experience study sample_data/study.toml --out reports/example

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
