#!/bin/sh
# Packs the program, the manual and the licences into dist/, for each platform given, like linux/amd64.
# Each also gets a wheel in dist/python, built by DIST_PYTHON, and DIST_R builds the R source package in dist/r.
# DIST names another folder, and ROUGH the systems to compile without optimising.
set -eu
dist=${DIST:-dist}
rm -rf "$dist"
mkdir -p "$dist/r"
dist=$(cd "$dist" && pwd)
for platform; do
  export GOOS="${platform%/*}" GOARCH="${platform#*/}"
  name=mcelab-$GOOS-$GOARCH
  mkdir "$dist/$name"
  rough=
  case "${ROUGH-}" in *"$GOOS"*) rough='-gcflags=all=-N -l -dwarf=false' ;; esac
  go build ${rough:+"$rough"} -ldflags='-s -w' -o "$dist/$name/" ./cmd/mcelab
  cp -R LICENSE README.md CONTRIBUTING.md docs "$dist/$name"
  {
    go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/mcelab | sort -u
    echo "Go $(go env GOROOT)"
  } | while read -r module folder; do
    printf '\n==== %s\n\n' "$module"
    find "$folder" -maxdepth 2 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -ipath "$folder/*licenses/*" \) ! -name '*.go' -exec cat {} +
  done >"$dist/$name/THIRD-PARTY.txt"
  (cd cmd/python && MCELAB_BUILT=$dist/$name MCELAB_PLATFORM=$platform \
    "$DIST_PYTHON" -m hatchling build --target wheel --directory "$dist/python")
  if [ "$GOOS" = windows ]; then
    (cd "$dist" && zip -qr "$name.zip" "$name")
  else
    tar -C "$dist" -czf "$dist/$name.tar.gz" "$name"
  fi
  rm -r "$dist/$name"
done

# The R package carries the program's source, and builds it when it is installed.
cp -R cmd/r "$dist/r/mcelab"
tar -czf "$dist/r/mcelab/tools/source.tar.gz" --exclude '*_test.go' --exclude testdata --exclude __pycache__ \
  LICENSE go.mod go.sum cmd/mcelab experiments internal results sim tests theory
(cd "$dist/r" && "$DIST_R" CMD build mcelab >/dev/null && rm -r mcelab)

cd "$dist"
set -- mcelab-* python/* r/*
if command -v sha256sum >/dev/null; then sha256sum "$@"; else shasum -a 256 "$@"; fi >SHA256SUMS
