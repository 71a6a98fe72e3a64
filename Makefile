# Each target sets up what it needs in .venv. Only Python 3.11 and make are assumed.
PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test validate lint install docs

demo: $(READY)
	$(BIN)/tamure demo

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile -m "not validate"

# Real data, peers and long studies. It ends by listing what it skipped, and why.
validate: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile -m validate --no-fold-skipped

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/sqlfluff lint dbt_project/models warehouse
	$(BIN)/pyright

install: $(READY)

# What is generated from the code: pages of docs/, dbt's lists of the input tables and columns,
# and the stub of tamure.analysis.
docs: $(READY)
	$(BIN)/python docs/generate_inputs.py
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/generate_dictionary.py
	$(BIN)/python docs/generate_stub.py

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode \
		--constraint constraints.txt --editable ".[dev]"
	touch $@
