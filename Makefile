PYTHON ?= python3
WORKSPACE ?= my-inventory
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := $(VENV)/.ready
TOOLS := $(VENV)/.tools

.PHONY: report lab test quick lint docs screenshots bench headlines lock

report: $(READY)
	$(BIN)/inventory report $(ARGS)

# Without METHOD, the desk asks for the territory and the method of a new workspace.
lab: $(READY) | $(if $(METHOD),$(WORKSPACE)/parameters)
	$(BIN)/inventory lab --workspace "$(WORKSPACE)" $(ARGS)

$(WORKSPACE)/parameters: | $(READY)
	$(BIN)/inventory init $(WORKSPACE) --method $(METHOD)

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Where Python is told to keep no bytecode, each of the tests' many processes would compile the library again.
test: lint
	$(BIN)/python -m compileall -q inventory_lib
	$(BIN)/pytest -n 2 --dist loadscope --nbval-lax --nbval-current-env tests notebooks

# The calculation, the reader and the docstrings: tests that start no kernel, browser or LibreOffice.
QUICK := tests/soils tests/livestock/test_manure.py tests/livestock/test_residues.py tests/uncertainty tests/inputs tests/files/reading tests/importers/statline \
	tests/studies/peat tests/studies/stables tests/review/test_changes.py tests/review/test_preliminary.py \
	tests/reporting/test_wording.py tests/test_docstrings.py tests/test_examples.py
QUICK_EXCEPT := tests/soils/test_one_calculation.py tests/inputs/test_settings.py

quick: lint
	$(BIN)/pytest -q -n 2 $(QUICK) $(addprefix --ignore=,$(QUICK_EXCEPT)) $(ARGS)

# A warning, such as a broken link, fails the build.
docs: $(TOOLS)
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet --doctree-dir site/doctrees docs site/html
	@echo "Open site/html/index.html"

# The pictures of the desk in the manual. Needs Chromium.
screenshots: $(TOOLS)
	$(BIN)/python -m tests.manual.screenshots

bench: $(TOOLS)
	$(BIN)/python -m tests.benchmarks $(ARGS)

# Reference results change only on purpose.
headlines: $(TOOLS)
	$(BIN)/python -m tests.headlines

# Needs uv. The pins hold for every platform.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o requirements.txt

# requirements.txt pins every version; a report needs only some of those packages.
$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit('Python 3.11 or later is needed.' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -c requirements.txt hatchling editables
	$(BIN)/python -m pip install --quiet -c requirements.txt --no-build-isolation -e ".[spatial]"
	$(BIN)/python -c "open('$@', 'w').close()"

$(TOOLS): $(READY)
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -c "open('$@', 'w').close()"
