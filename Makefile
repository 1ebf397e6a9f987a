# Tools that are not Go modules of this project are installed under .cache.
GOLANGCI_VERSION := v2.15.0
DUCKDB_VERSION := 1.5.6-r.1
GOLANGCI := .cache/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
DUCKDB := .cache/duckdb-$(DUCKDB_VERSION)

# The first Python that has NumPy and SciPy.
PYTHON ?= $(shell for p in python3 /usr/bin/python3; do $$p -c 'import numpy, scipy' 2>/dev/null && echo $$p && break; done)

.PHONY: build test test-race test-reference test-interpreters test-browser test-arm64 test-slurm lint generate validity gallery bench

build:
	go build -o bin/mcelab ./cmd/mcelab

test:
	go test ./...

# These packages start all the goroutines, and call the others from them.
test-race:
	GORACE=atexit_sleep_ms=0 go test -race -short ./cmd/... ./experiments ./results ./tests ./sim/archive/...

test-reference: $(DUCKDB)
	go test -tags reference -short -timeout 15m ./...

# Real R and Python: external tests, and every command of the manual.
test-interpreters:
	go test -tags interpreters -run '^TestInterpreters' ./cmd/mcelab

test-browser:
	go test -tags browser -run Browser ./results/report

# The frozen streams and the kernels' twins, on another architecture.
test-arm64:
	GOARCH=arm64 go test -exec qemu-aarch64 ./internal/vec
	GOARCH=arm64 go test -exec qemu-aarch64 -run '^TestFrozen' ./sim ./experiments

test-slurm:
	go test -tags slurm -count=1 -run '^TestSlurm' ./cmd/mcelab

lint: $(GOLANGCI)
	go build ./...
	go vet -tags reference,slurm,interpreters,browser ./...
	go vet -C internal/vec/gen ./...
	$(GOLANGCI) run
	cd internal/vec/gen && $(CURDIR)/$(GOLANGCI) run

generate:
	go generate ./...

# It takes minutes, so test-reference checks the page and generate leaves it alone.
validity:
	go test -tags reference -run '^TestValidity' ./cmd/mcelab -update

gallery: build
	sh docs/gallery/draw.sh

# Baseline amd64 checks for FMA before each one. The second build does not, like arm64.
bench: build
	GOAMD64=v3 go build -tags purego -o bin/mcelab-portable ./cmd/mcelab
	go run ./internal/bench -python '$(or $(PYTHON),python3)' $(PARTS)

$(GOLANGCI):
	GOBIN='$(CURDIR)/$(@D)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(DUCKDB):
	npm install --prefix .cache --no-save --no-package-lock --no-audit --no-fund @duckdb/node-api@$(DUCKDB_VERSION)
	touch $@
