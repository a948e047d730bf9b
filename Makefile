# Every target makes .venv first if it has to. Choose an interpreter with `make PYTHON=python3.12 ...`.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test test-oldest install lint bench images docs refresh

demo: $(READY)
	@$(BIN)/wearout solve scenarios/pump.yaml

test: $(READY)
	$(BIN)/pytest -q -n 2

install: $(READY)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/mkdocs build --strict

# Rewrites the generated references and the output shown in the docs; PAGES=docs/fleet.md does one page.
refresh: $(READY)
	$(BIN)/python -m docs.tools $(PAGES)

# The tests again, on the oldest versions that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > .venv-oldest/oldest.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/oldest.txt --editable '.[dev]'
	.venv-oldest/bin/pytest -q -n 2 -W ignore::DeprecationWarning

# The peers bring their own dependencies, so they get an environment of their own.
bench: .venv-peers/.installed
	.venv-peers/bin/python -m benchmarks $(TOPIC)

.venv-peers/.installed: pyproject.toml
	test -x .venv-peers/bin/pip || $(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[peers]'
	@touch $@

images: $(READY)
	$(BIN)/wearout fleet scenarios/pump-fleet.yaml scenarios/pump-fleet.csv --plot docs/images/fleet.png
	$(BIN)/wearout sensitivity scenarios/uncertain-pump.yaml --plot docs/images/pump-sensitivity.png
	$(BIN)/wearout sweep scenarios/pump.yaml --vary costs.replacement=10000:100000:10 \
		--vary uptime.factor=0.76:1:13 --plot docs/images/pump-map.png
	$(BIN)/wearout compare scenarios/mixed-units.yaml --set policy=nth_failure --set policy.n=10 \
		--plot docs/images/mixed-units.png
	$(BIN)/python docs/images/mean_gaps.py
	$(BIN)/python docs/images/app.py

# pip compiles an ordinary install, but not an editable one, and Python itself does not everywhere.
$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Wearout needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q wearout
	@touch $@
