# `make run` and `make test` create the environment in .venv when they need it.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: run test lint pages bench lock

run: $(READY)
	$(BIN)/tlf make --study C16029 --out rtf/

test: $(READY)
	$(BIN)/pytest -n auto --dist loadgroup

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy tlf cli
	@# Each study's derive.py is a module of the same name, so they cannot be checked in one run.
	for file in $(wildcard studies/*/derive.py); do $(BIN)/mypy --scripts-are-modules $$file || exit 1; done
	$(BIN)/lint-imports

pages: $(READY)
	$(BIN)/python -m tests.print_studies $(STUDIES)

# BENCH="--only table" chooses; BENCH="--pilot DIR" names the pilot's SDTM.
bench: $(READY)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".[bench]"
	@# As an installation does, and as the peers have it.
	$(BIN)/python -m compileall -q tlf cli
	$(BIN)/python benchmarks/run.py $(BENCH)

lock:
	uv pip compile --universal --no-header --no-annotate --python-version 3.11 --all-extras pyproject.toml -o constraints.txt

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".[dev]"
	touch $@
