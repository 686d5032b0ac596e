PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
BOOK := .venv/.installed
PYTEST := $(BIN)/python -m pytest -n auto --dist worksteal
LAB_SETTINGS := .venv/share/jupyter/lab/settings
OPEN_AS_NOTEBOOK := {"@jupyterlab/docmanager-extension:plugin": {"defaultViewers": \
	{"markdown": "Jupytext Notebook", "myst": "Jupytext Notebook"}}}

.PHONY: book slides pdf test nbval lab notebooks lint pin lock clean

book: $(BOOK)
	$(BIN)/epibook build

slides: $(BOOK)
	$(BIN)/epibook slides

pdf: $(BOOK)-pdf
	$(BIN)/epibook pdf

test: export OPENBLAS_NUM_THREADS = 1
test: export OMP_NUM_THREADS = 1
test: $(BOOK)-test
	$(PYTEST) --ignore tests/book --ignore tests/installed
	$(BIN)/epibook build
	$(PYTEST) tests/book
	$(BIN)/python tests/outputs/check.py

nbval: $(BOOK)-test
	$(BIN)/python tests/outputs/check.py $(ONLY)

pin: $(BOOK)-test
	$(BIN)/python tests/outputs/pin.py $(ONLY)

# The override makes a double click open a source in book/ as a notebook, in this .venv only.
lab: $(BOOK)-lab notebooks
	mkdir -p $(LAB_SETTINGS)
	echo '$(OPEN_AS_NOTEBOOK)' > $(LAB_SETTINGS)/overrides.json
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab --ServerApp.root_dir=. \
		--LabApp.default_url=/lab/tree/notebooks/students/primer.ipynb

notebooks: $(BOOK)
	$(BIN)/epibook notebooks notebooks

lint: $(BOOK)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lock:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--custom-compile-command "make lock" pyproject.toml -o constraints.txt

clean:
	rm -rf _build

$(BOOK): requirements.txt constraints.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 15) else \
		"epibook needs Python 3.11 to 3.14. Try: make PYTHON=python3.12")'
	test -d $(BIN) || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

# The tools of one extra in pyproject.toml.
$(BOOK)-%: $(BOOK)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
