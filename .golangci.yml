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
  exclusions:
    rules:
      # Plumbing is deprecated for users, and meant for these packages.
      - linters: [staticcheck]
        text: "SA1019: .* is deprecated: It serves mcelab's own packages"
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
