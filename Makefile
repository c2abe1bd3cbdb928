PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs wheel-check lowest-check

demo: .venv/plugin.stamp
	$(BIN)/satpy-cloudtype demo -o demo-output

test: .venv/dev.stamp
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile --max-worker-restart 0

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/dev.stamp
	$(BIN)/sphinx-build -q -E -W --keep-going -c docs -d .venv/doctrees . site

wheel-check: .venv/dev.stamp
	PYTHON=$(abspath $(BIN)/python) bash .ci/check-install

lowest-check:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lowest_versions.py > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install -q --no-compile -r .venv-lowest/pins.txt .
	.venv-lowest/bin/satpy-cloudtype demo -o .venv-lowest/demo-output

.venv/plugin.stamp: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/dev.stamp: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e ".[test,lint,docs]"
	touch $@ .venv/plugin.stamp
