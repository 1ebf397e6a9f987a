#!/bin/sh
# Packs the program, the manual and the licences into dist/, for each platform given, like linux/amd64.
# DIST names another folder, and ROUGH the systems to compile without optimising.
set -eu
dist=${DIST:-dist}
rm -rf "$dist"
mkdir -p "$dist"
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
  if [ "$GOOS" = windows ]; then
    (cd "$dist" && zip -qr "$name.zip" "$name")
  else
    tar -C "$dist" -czf "$dist/$name.tar.gz" "$name"
  fi
  rm -r "$dist/$name"
done
cd "$dist"
if command -v sha256sum >/dev/null; then sha256sum mcelab-*; else shasum -a 256 mcelab-*; fi >SHA256SUMS
