# Tools that are not Go modules of this project are installed under .cache.
GOLANGCI_VERSION := 2.12.2
APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5
RUFF_VERSION := 0.16.9
MYPY_VERSION := 1.20.0
DUCKDB_VERSION := 1.5.6-r.1
GOLANGCI := .cache/golangci-lint-$(GOLANGCI_VERSION)/bin/golangci-lint
DUCKDB := .cache/duckdb-$(DUCKDB_VERSION)
READERS := .cache/readers
XARRAY := .cache/xarray
R_PACKAGE := .cache/r-package
PEERS := .cache/peers
ANSWERS := .cache/answers
PYTHON_LINT := .cache/python-lint-$(RUFF_VERSION)-$(MYPY_VERSION)
APIDIFF := .cache/apidiff-$(APIDIFF_VERSION)/apidiff

CONDA := micromamba create --quiet --yes --override-channels --channel conda-forge --prefix
MODULE := github.com/mcelab/mcelab
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# Every target builds as the archives do, so all share one build cache. Vetting is left to lint.
export CGO_ENABLED := 0
export GOFLAGS += -trimpath -vet=off

# The linter's cache holds findings with their absolute paths. One that two checkouts share gives the first's findings
# to the second, which then looks for their nolint comments in files that may be gone.
export GOLANGCI_LINT_CACHE := $(CURDIR)/.cache/lint-findings

# The Python of the benchmark's peers. Debian's NumPy sorts more slowly than this one.
PYTHON ?= $(PEERS)/bin/python

# What builds the packages: a Python with hatchling, and R.
export DIST_PYTHON ?= $(CURDIR)/$(XARRAY)/bin/python
export DIST_R ?= $(CURDIR)/$(R_PACKAGE)/bin/R
DIST_TOOLS = $(patsubst $(CURDIR)/%,%,$(filter $(CURDIR)/.cache/%,$(DIST_PYTHON) $(DIST_R)))

# All Python that git tracks is checked, but for these files of the first release. Tests need no types.
UNCHECKED := internal/bench/peer.py sim/archive/files/testdata/arrow.py tests/external/runner.py
CHECKED = $(filter-out $(UNCHECKED),$(shell git ls-files '*.py'))
TYPED = $(filter-out $(shell git ls-files '*/test_*.py' '*/conftest.py' '*/testdata/*.py'),$(CHECKED))
# The same holds for R.
UNCHECKED_R := internal/bench/peer.R tests/external/runner.R
CHECKED_R = $(filter-out $(UNCHECKED_R),$(shell git ls-files '*.R'))

.PHONY: build dist dist-sample test test-race test-reference test-release test-interpreters test-browser test-arm64 test-install test-packages test-slurm lint lint-python lint-r api generate validity gallery bench tools

build:
	go build -o bin/mcelab ./cmd/mcelab

dist: $(DIST_TOOLS)
	sh internal/dist/dist.sh $(PLATFORMS)

test:
	go test ./...

# These packages start all the goroutines, and call the others from them. The skipped tests are slow, and start none that the rest do not.
test-race:
	CGO_ENABLED=1 GORACE=atexit_sleep_ms=0 go test -race -short -skip 'Covers|Frozen|NameTheFlaw' \
		./cmd/... ./experiments ./experiments/internal/checkpoint ./internal/script ./results ./tests ./tests/scores ./sim/archive/...

test-reference: $(DUCKDB) $(READERS)/bin/python $(XARRAY)/bin/python $(ANSWERS)/bin/python
	go test -tags reference -short -timeout 25m ./...

# The last release, built from git, must give the same numbers and leave work that this program can finish.
test-release: $(READERS)/bin/python
	go test -tags release -count=1 ./internal/release

# Real R, Python and shells: external tests, completion, and every command of the manual.
test-interpreters: $(READERS)/bin/python $(XARRAY)/bin/python
	go test -tags interpreters -run '^TestInterpreters' ./cmd/mcelab

test-browser:
	go test -tags browser -run Browser ./results/report

# The frozen streams and the kernels' twins, on another architecture.
test-arm64:
	GOARCH=arm64 go test -exec qemu-aarch64 ./internal/vec
	GOARCH=arm64 go test -exec qemu-aarch64 -run '^TestFrozen' ./sim ./experiments

# Each system and each architecture is built once. Those that cannot run here are not optimised, which saves a third.
dist-sample: $(DIST_TOOLS)
	DIST=.cache/dist ROUGH='darwin windows' sh internal/dist/dist.sh linux/amd64 linux/arm64 darwin/arm64 windows/amd64

test-install: dist-sample
	go test -tags install -count=1 -run '^TestInstall' ./cmd/mcelab

test-packages: $(XARRAY)/bin/python $(R_PACKAGE)/bin/R
	bash .ci/packages '$(CURDIR)/$(XARRAY)/bin' '$(CURDIR)/$(R_PACKAGE)/bin'

test-slurm:
	go test -tags slurm -count=1 -run '^TestSlurm' ./cmd/mcelab

lint: lint-python lint-r $(GOLANGCI) $(APIDIFF)
	go build ./...
	go vet -tags reference,slurm,interpreters,browser,install,release ./...
	go vet -C internal/vec/gen ./...
	$(GOLANGCI) run
	cd internal/vec/gen && $(CURDIR)/$(GOLANGCI) run
	@$(call unchanged,,The public API is not that of .ci/api.export; make api records an addition.)

lint-python: $(PYTHON_LINT)/bin/mypy $(XARRAY)/bin/python
	$(PYTHON_LINT)/bin/ruff check $(CHECKED)
	$(PYTHON_LINT)/bin/ruff format --check $(CHECKED)
	$(PYTHON_LINT)/bin/mypy --python-executable $(XARRAY)/bin/python $(TYPED)

lint-r:
	Rscript -e 'found <- lapply(commandArgs(TRUE), lintr::lint); for (f in found) print(f); quit(status = any(lengths(found)))' $(CHECKED_R)

api: $(APIDIFF)
	@$(call unchanged,-incompatible,Programs written against a release would break.)
	$(APIDIFF) -m -w .ci/api.export $(MODULE)

unchanged = changes=$$({ $(APIDIFF) -m $(1) .ci/api.export $(MODULE) 2>&1 || echo 'apidiff failed'; } | sed '/^Ignoring internal/d'); \
	[ -z "$$changes" ] || { echo "$$changes"; echo '$(2)'; exit 1; }

generate:
	go generate ./...

# It takes minutes, so test-reference checks the page and generate leaves it alone.
validity:
	go test -tags reference -run '^TestValidity' ./cmd/mcelab -update

gallery: build
	sh docs/gallery/draw.sh

# Baseline amd64 checks for FMA before each one. The second build does not, like arm64.
bench: build $(filter $(PEERS)/%,$(PYTHON))
	GOAMD64=v3 go build -tags purego -o bin/mcelab-portable ./cmd/mcelab
	go run ./internal/bench -python '$(PYTHON)' $(PARTS)

tools: $(R_PACKAGE)/bin/R $(GOLANGCI) $(PYTHON_LINT)/bin/mypy $(READERS)/bin/python $(XARRAY)/bin/python $(ANSWERS)/bin/python $(APIDIFF) $(DUCKDB)

# Building it takes minutes.
$(GOLANGCI):
	if command -v micromamba; then $(CONDA) '$(CURDIR)/$(dir $(@D))' golangci-lint=$(GOLANGCI_VERSION); \
	else GOBIN='$(CURDIR)/$(@D)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION); fi

# Other readers and writers of Parquet, which Debian lacks, and a current NumPy.
$(READERS)/bin/python:
	$(CONDA) '$(CURDIR)/$(READERS)' duckdb-cli r-nanoparquet pandas pyarrow scipy

# What reads NetCDF, GRIB and Zarr, and what builds and tests the Python package.
$(XARRAY)/bin/python:
	$(CONDA) '$(CURDIR)/$(XARRAY)' xarray=2026.9.0 netcdf4=1.7.4 h5netcdf=1.8.1 zarr=3.4.1 cfgrib=0.9.15.1 pandas=3.0.6 \
		pyarrow=25.0.0 cloudpickle=3.1.2 hatchling=1.32.4 python-build=1.6.1 pytest=9.1.1 nbconvert=7.17.2 ipykernel

# What builds and tests the R package.
$(R_PACKAGE)/bin/R:
	$(CONDA) '$(CURDIR)/$(R_PACKAGE)' r-base=4.5 r-nanoparquet r-processx r-globals r-testthat r-remotes

$(PEERS)/bin/python:
	$(CONDA) '$(CURDIR)/$(PEERS)' numpy=2.5 numba=0.68 scipy pyarrow

# Others' answers to hold ours against. They have an environment of their own, as they need an older pandas.
$(ANSWERS)/bin/python:
	$(CONDA) '$(CURDIR)/$(ANSWERS)' scoringrules=0.9.0 scores=2.5.0 r-simdesign=2.24

$(PYTHON_LINT)/bin/mypy:
	$(CONDA) '$(CURDIR)/$(PYTHON_LINT)' ruff=$(RUFF_VERSION) mypy=$(MYPY_VERSION) numpy

$(APIDIFF):
	GOBIN='$(CURDIR)/$(@D)' go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

$(DUCKDB):
	npm install --prefix .cache --no-save --no-package-lock --no-audit --no-fund @duckdb/node-api@$(DUCKDB_VERSION)
	touch $@
