PYTHON ?= python3
VENV ?= .venv
CORES ?= 2
# A command with two verbs: `install WHEEL CONSTRAINTS`, and `exec ARGS...` to run python.exe.
WINDOWS_PYTHON ?= bash $(abspath ../shared/tools/windows-python)
BIN := $(VENV)/bin
READY := $(VENV)/.installed
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest

.PHONY: run test test-slow test-kills test-install test-cluster test-windows studies validate bench docs lint

run: $(READY)  ## assess the example, into results/
	$(BIN)/fishsteps run config/config.yaml --out results --cores $(CORES)

test: $(READY)  ## the quick tests
	$(PYTEST) -n $(CORES) --dist loadfile -m "not study and not cluster and not windows and not slow"

test-slow: $(READY)  ## the longer tests, the next two among them
	$(PYTEST) -n $(CORES) -m slow

test-kills: $(READY)  ## kill a run at 20 random moments
	$(PYTEST) -n $(CORES) tests/workflow/test_kills.py

test-install: $(READY)  ## install from a wheel and from git, and run outside the checkout
	$(PYTEST) -n $(CORES) tests/workflow/test_install.py

test-cluster: $(READY)  ## run on whatever Slurm is at hand
	$(PYTEST) -n $(CORES) -m cluster tests/workflow

test-windows: $(READY)  ## install a wheel in a Python for Windows, and run each kind of fit there
	rm -rf build/windows
	$(BIN)/python -m build --wheel --outdir build/windows
	$(WINDOWS_PYTHON) install build/windows/*.whl constraints.txt
	FISHSTEPS_WINDOWS_PYTHON="$(WINDOWS_PYTHON) exec" $(PYTEST) -n $(CORES) -m windows tests/workflow

studies: $(READY)  ## the long simulation tests
	$(PYTEST) -n $(CORES) -m study

validate: $(READY)  ## the validation study
	$(BIN)/python -m validation

bench: $(READY)  ## speed and memory, as ratios
	$(BIN)/python -m benchmarks

docs: $(READY)  ## write docs/reference/config.md from the schema, and docs/reference/python.md from docstrings
	$(BIN)/python docs/make_config.py
	$(BIN)/python docs/make_python.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# pip compiles what it installs, but not an editable package.
$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("fishsteps needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --compile \
		--constraint constraints.txt --editable ".[dev,slurm]"
	$(BIN)/python -m compileall -q fishsteps
	touch $@
