#!/bin/sh
# Runs the commands of gallery.md with bin/mcelab. Each figure that the page links comes from the command before it.
set -eu
gallery=$(cd "$(dirname "$0")" && pwd)
PATH=$gallery/../../bin:$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir drawn

while IFS= read -r line; do
  case $line in
  '    mcelab '*)
    sh -c "$line" </dev/null >/dev/null
    folder=${line##*--out }
    ;;
  *)
    for name in $(printf '%s\n' "$line" | grep -Eo '\(gallery/[^)]*\.(svg|png)' | cut -d/ -f2); do
      cp "$folder/figures/$name" drawn/
    done
    ;;
  esac
done <"$gallery/../gallery.md"

rm -f "$gallery"/*.svg "$gallery"/*.png
cp drawn/* "$gallery"
