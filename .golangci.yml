version: "2"
run:
  build-tags: [reference, slurm, interpreters, browser, install, release]
linters:
  default: standard # errcheck, govet, ineffassign, staticcheck and unused
  enable: [errorlint, misspell, unconvert, unparam]
  settings:
    misspell:
      locale: UK
      mode: restricted
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
