# Everything is installed into .venv, which `make clean` removes.
PYTHON ?= python3
BIN := .venv/bin
MODELS ?= chains queues networks pool tandem late scheduled proof sums sweep textbook review

.PHONY: demo test test-slow test-all differential lint docs installs floors bench clean

demo: .venv/has-core
	@mkdir -p build
	$(BIN)/exactq pool busy-period --size 4
	$(BIN)/exactq verify pool.phases pool.theorem-2.1 pool.total --size 4
	$(BIN)/exactq pool busy-period --size 4 -o build/busy-period.tex
	$(BIN)/exactq report -o build/report.tex
	@if command -v pdflatex >/dev/null; then $(BIN)/exactq report -o build/report.pdf; \
	else echo "Install pdflatex to compile build/report.tex."; fi

test: .venv/has-test
	$(BIN)/pytest -n auto -m "not slow"

test-slow: .venv/has-test
	$(BIN)/pytest -n auto -m slow

test-all: test test-slow

differential: .venv/has-test
	$(BIN)/python -m tests.differential.trials 20000
	$(BIN)/python -m tests.differential.sums 2000
	$(BIN)/python -m tests.differential.edge_claims 20000
	OMP_NUM_THREADS=1 $(BIN)/python -m tests.differential.edge_chains 2000
	OMP_NUM_THREADS=1 $(BIN)/python -m tests.differential.lattice_chains 500
	$(BIN)/python -m tests.differential.sized_chains 500

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The README is the site's first page. A warning is an error.
docs: .venv/has-docs
	rm -rf build/manual && mkdir -p build/manual
	cp -r docs notebooks CONTRIBUTING.md build/manual && cp README.md build/manual/index.md
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs build/manual build/html
	@echo "The manual is at build/html/index.html."

installs:
	.ci/installs $(PYTHON)

floors:
	$(PYTHON) -m venv --clear build/floors
	grep -oE '"[a-z0-9-]+(\[[a-z]+\])?>=[0-9.]+"' pyproject.toml | grep -v -e setuptools -e stormpy -e line-solver -e sphinx -e myst -e furo \
	  | sed -E 's/"|\[.*\]//g; s/>=(.*)/==\1/' > build/floors/oldest.txt
	build/floors/bin/pip install --quiet --constraint build/floors/oldest.txt --editable '.[test]'
	build/floors/bin/pytest -n auto -o filterwarnings=default

bench: .venv/has-bench
	for name in $(MODELS); do $(BIN)/python -m benchmarks.$$name || exit; done

clean:
	rm -rf .venv build

.venv/has-core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/has-%: .venv/has-core
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
