PYTHON ?= python3
BIN := .venv/bin
INSTALL := install --quiet --disable-pip-version-check
# One process, so that fixtures, figures and compiled models are made once. Its many commands start
# sooner with bytecode, and the threads of linear algebra would only spin.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest
CHECKED_TESTS := tests/engine tests/partner_therapy/test_apt_model.py -m "not statistical"
MINIMUM_PAGES := README studies surveys partner-therapy
MINIMUM_TESTS := $(MINIMUM_PAGES:%=test_docs.py::test_a_pages_examples_run[%]) \
	api/test_docstrings.py::test_the_example_runs[transmission] \
	api/test_docstrings.py::test_the_example_runs[screening] \
	execution/test_cluster.py::test_a_calibration_on_a_cluster_is_the_one_on_threads
# Version 0.2.0, which the benchmarks compare with
EARLIER := 52767d2
SOURCE := pyproject.toml setup.py README.md ibm params runs
ENGINE := setup.py $(shell find ibm -name '*.pyx' -o -name '*.px[di]' -o -name '*.h')
PACKAGE := $(shell find ibm params runs -type f ! -name '*.so' ! -name '*.pyc')

.PHONY: run test lint bench docs check-wheel check-minimum clean

run: .venv/installed
	@$(BIN)/ibm run --output output/run.h5 --overwrite
	@$(BIN)/ibm report output/run.h5 --output output/run.html --overwrite
	@echo "To use ibm yourself, run 'source .venv/bin/activate'. Then follow docs/tutorial.md."

# The compiled code is tested twice: as it ships, and built to check every index.
test: .venv/dev-installed build/checked/site
	$(PYTEST)
	PYTHONPATH=build/checked/site IBM_CHECKED=1 $(PYTEST) $(CHECKED_TESTS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter-out setup.py %.h,$(ENGINE))
	$(BIN)/mypy

bench: .venv/dev-installed build/stisim/installed build/earlier/installed
	$(BIN)/python benchmarks/speed.py build/stisim/bin/python
	$(BIN)/python benchmarks/releases.py build/earlier/bin/python
	$(BIN)/python benchmarks/programmes.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/jobs.py
	$(BIN)/python benchmarks/fits.py
	$(BIN)/python benchmarks/apt.py

docs: .venv/docs-installed
	$(BIN)/python docs/generate.py
	rm -rf output/manual
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs output/manual
	@echo "The manual: output/manual/index.html"

# The wheel is built from a source archive, so that it cannot lean on the checkout.
check-wheel: .venv/dev-installed
	set -e; folder=$$(mktemp -d); trap 'rm -rf "$$folder"' EXIT; \
	$(BIN)/python -m build --outdir "$$folder" > /dev/null; \
	cd "$$folder"; $(PYTHON) -m venv clean; . clean/bin/activate; \
	pip $(INSTALL) "$$(echo *.whl)[fit]"; \
	python "$(CURDIR)/tests/examples.py" "$(CURDIR)/README.md" "$(CURDIR)/docs/tutorial.md"

# Only the declared libraries are held back. What they need comes at its newest, as for a user.
# Their own deprecation warnings are no failure here.
check-minimum:
	set -e; folder=$$(mktemp -d); trap 'rm -rf "$$folder"' EXIT; \
	mkdir "$$folder/source"; cp -R $(SOURCE) "$$folder/source"; \
	cd "$$folder"; $(PYTHON) -m venv clean; . clean/bin/activate; \
	python "$(CURDIR)/tests/minimum_versions.py" | tee minimum.txt; \
	install="pip $(INSTALL) --no-compile --requirement minimum.txt"; \
	$$install pytest hypothesis; \
	$$install --no-build-isolation './source[cluster,fit]'; \
	ibm --help > /dev/null; \
	pytest -p no:cacheprovider -o filterwarnings=ignore $(MINIMUM_TESTS:%="$(CURDIR)/tests/%")

clean:
	rm -rf .venv build dist *.egg-info
	find ibm -name '*.so' -delete

$(BIN)/pip:
	@sh prerequisites.sh $(PYTHON)
	@echo "Setting up, which takes a few minutes and is done once."
	@echo "- Making a Python environment in .venv"
	@$(PYTHON) -m venv .venv

.venv/compiled: pyproject.toml $(ENGINE) | $(BIN)/pip
	@echo "- Compiling the engine: a minute or two"
	@$(BIN)/pip $(INSTALL) --no-deps --editable .
	@touch $@

# The name means the package just compiled, which `pip show` confirms, so only libraries are fetched.
.venv/installed: .venv/compiled
	@echo "- Installing NumPy, pandas and the other libraries: a minute or two"
	@$(BIN)/pip show --quiet chlamydia-ibm && $(BIN)/pip $(INSTALL) chlamydia-ibm
	@touch $@

# An extra of pyproject.toml
.venv/%-installed: .venv/installed
	@echo "- Installing the libraries of the extra '$*'"
	@$(BIN)/pip show --quiet chlamydia-ibm && $(BIN)/pip $(INSTALL) 'chlamydia-ibm[$*]'
	@touch $@

build/earlier/installed:
	$(PYTHON) -m venv build/earlier
	build/earlier/bin/pip $(INSTALL) 'git+file://$(CURDIR)@$(EARLIER)'
	touch $@

build/stisim/installed:
	$(PYTHON) -m venv build/stisim
	build/stisim/bin/pip $(INSTALL) stisim==1.7.1
	touch $@

build/checked/site: $(ENGINE) $(PACKAGE) | $(BIN)/pip
	@echo "- Compiling the engine with every index checked"
	@rm -rf $@ build/checked/lib*/ibm/_params build/checked/lib*/ibm/_runs
	@IBM_CHECKED=1 $(BIN)/pip $(INSTALL) --no-deps --target $@ .
