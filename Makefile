# The Python that QGIS uses, which is often not the first one on PATH.
export QGIS_PYTHON ?= /usr/bin/python3
PYTHON := .venv/bin/python
# A Python that can import `panfuse`, whatever this folder is called.
PACKAGED := PYTHONPATH=dist/panfuse.zip $(QGIS_PYTHON)

.PHONY: demo test test-conda lint package wheel bench parameters picture translation qgis tools

demo: qgis  ## Sharpen the sample scene through QGIS and compare all methods on it
	@.ci/demo

test: tools  ## Run every test; pass pytest's arguments in ARGS
	$(PYTHON) -m pytest $(ARGS)

test-conda:  ## Run every test on conda-forge's QGIS, which micromamba installs
	.ci/with-conda-qgis python -m pytest $(ARGS)

lint: tools  ## Check style and types
	@.ci/lint

package:  ## Build dist/panfuse.zip for QGIS's "Install from ZIP"
	@$(QGIS_PYTHON) .ci/package.py dist/panfuse.zip

wheel: tools  ## Build the wheel for pip in dist/
	$(PYTHON) -m pip wheel --no-deps --no-build-isolation --wheel-dir dist .

bench: tools  ## Time the methods against GDAL; pass the benchmark's arguments in ARGS
	$(PYTHON) test/bench/run.py $(ARGS)

parameters: qgis package  ## Remake the manual's page of parameters
	$(PACKAGED) .ci/parameters.py docs/parameters.md

picture: qgis package  ## Remake the manual's picture of the sample scene
	$(PACKAGED) .ci/picture.py docs/images/before-after.jpg

translation: qgis package  ## Start or update a translation: make translation LOCALE=de
	$(PACKAGED) .ci/translation.py algorithms/i18n/panfuse_$(or $(LOCALE),$(error give a language, as in LOCALE=de)).ts

qgis:  ## Install QGIS, GDAL and scipy where they are missing
	@.ci/apt-install qgis python3-qgis python3-gdal python3-scipy gdal-bin libopenblas0-pthread

tools: qgis  ## Install the development tools in .venv
	@.ci/make-venv
