PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PWGRATING := $(BIN)/pwgrating
SETUP := $(VENV)/installed

.PHONY: demo test lint study large-study bench

demo: $(SETUP)
	$(PWGRATING) solve configs/examples/lamellar.toml --plot

test: $(SETUP)-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(SETUP)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

study: $(SETUP)-materials
	$(BIN)/python benchmarks/study.py
	$(BIN)/python benchmarks/modal_study.py
	$(BIN)/python benchmarks/tensor_study.py
	$(BIN)/python benchmarks/both_sides.py
	$(BIN)/python benchmarks/derivatives.py
	$(BIN)/python benchmarks/design_marks.py
	$(BIN)/python benchmarks/interpolation_study.py
	$(BIN)/python benchmarks/peaks_and_delays.py 24
	$(BIN)/python benchmarks/resonances.py
	$(BIN)/python benchmarks/material_library.py
	$(BIN)/python benchmarks/fit_coverage.py

large-study: $(SETUP)-materials
	$(BIN)/python benchmarks/large_study.py

bench: $(SETUP)-bench
	$(BIN)/python benchmarks/compare.py
	$(BIN)/python benchmarks/jobs.py
	$(BIN)/python benchmarks/design.py
	$(BIN)/python benchmarks/hologram.py
	$(BIN)/python benchmarks/trefftz_costs.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/spectrum.py
	$(BIN)/python benchmarks/interpolation.py
	$(BIN)/python benchmarks/processes.py
	$(BIN)/python benchmarks/sweep_memory.py
	$(BIN)/python benchmarks/fem_scale.py
	$(BIN)/python benchmarks/fit_cost.py

$(SETUP): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(SETUP)-%: $(SETUP)
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@

include configs/thesis/experiments.mk
