PYTHON ?= python3
VENV ?= .venv
OUT ?= runs/quick
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt

.PHONY: run test pytest install data model lint wheel-test

run: $(VENV)/.train  ## train, use and benchmark a small model, and export it as a standalone file
	$(BIN)/beatgate train experiment=quick output_dir=$(OUT)/model
	$(BIN)/beatgate export model=$(OUT)/model output_dir=$(OUT)/export
	$(BIN)/beatgate simulate walk --out $(OUT)/simulated
	$(BIN)/beatgate analyze $(OUT)/simulated/sim001.edf --model $(OUT)/export/model.onnx --out $(OUT)/analysis
	$(BIN)/beatgate benchmark data.allow_missing=true max_windows=100 bootstrap=200 output_dir=$(OUT)/benchmark \
		'methods=[$(OUT)/model,beatnet,resnet-se,orphanidou,ho]'
	$(BIN)/beatgate export model=$(OUT)/model fs=250 output_dir=$(OUT)/standalone

test: lint pytest

pytest: $(VENV)/.all
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(VENV)/.all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(VENV)/.all

model: $(VENV)/.train  ## retrain the default model
	$(BIN)/beatgate train experiment=beatnet output_dir=runs/beatnet-beats
	$(BIN)/beatgate train experiment=readable init_from=runs/beatnet-beats output_dir=runs/beatnet

data: $(VENV)/.train
	$(BIN)/beatgate download

wheel-test:  ## install a built wheel outside the checkout, and use it
	PYTHON=$(PYTHON) tests/wheel.sh

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.train: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -e '.[train]'
	touch $@

$(VENV)/.all: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -e '.[train,cluster,loggers,formats,cohort,dev]'
	touch $@ $(VENV)/.train
