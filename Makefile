PYTHON ?= python3
VENV ?= .venv
CORES ?= 8

RUN := $(VENV)/bin/python
INSTALL := $(PYTHON) scripts/install.py $(VENV)
SNAKEMAKE := $(RUN) -m snakemake --cores $(CORES)

# On a full disk Python can leave half a .pyc, which breaks every later import. The installer writes them instead.
export PYTHONDONTWRITEBYTECODE := 1

# Snakemake does not start without a cache folder, and a container may have no home.
ifneq ($(shell test -w "$$HOME" && echo writable),writable)
export XDG_CACHE_HOME ?= $(CURDIR)/.snakemake/cache
endif

.PHONY: all quick beyond beyond-quick report install test lint bench slurm-test clean
.NOTPARALLEL:

all: install  ## both figures of the paper and the comparison, in paper_figures/
	$(SNAKEMAKE)

quick beyond beyond-quick: install  ## the packaged config of that name
	$(SNAKEMAKE) --configfile workflow/configs/$@.yaml

report: all  ## one page with both figures and the comparison
	$(SNAKEMAKE) --report results/report.html

install:
	@$(INSTALL)

test:
	@$(INSTALL) test
	$(RUN) -m pytest -n auto --maxprocesses 4 --dist worksteal

lint:
	@$(INSTALL) lint
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy

bench: install  ## YARDSTICK=path adds an outside simulator; BENCH=name runs one part
	$(RUN) benchmarks/bench.py $(BENCH) $(if $(YARDSTICK),--yardstick "$(YARDSTICK)")

slurm-test:  ## needs Debian's slurm-wlm and munge, and root
	@$(INSTALL) slurm
	$(RUN) scripts/slurm_check.py

clean:  ## forget every computed count
	rm -rf .snakemake results/*/ results/report.html
