#!/bin/sh
# Runs the commands of gallery.md and cookbook.md, or of the pages named, with bin/mcelab.
# Each figure that a page links comes from the command before it, and goes to the folder of the page's name.
# A figure is linked as FIGURE.svg, or as OUT.FIGURE.svg where several commands draw one of that name.
set -eu
docs=$(cd "$(dirname "$0")/.." && pwd)
PATH=$docs/../bin:$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
[ $# -gt 0 ] || set -- gallery cookbook

for page; do
  cp -R "$docs/studies" "$work/$page"
  cd "$work/$page"
  mkdir drawn
  while IFS= read -r line; do
    case $line in
    '    mcelab '*)
      sh -c "$line" </dev/null >/dev/null
      folder=${line##*--out }
      ;;
    *)
      for name in $(printf '%s\n' "$line" | grep -Eo "\\($page/[^)]*\\.(svg|png)" | cut -d/ -f2); do
        figure=$folder/figures/$name
        [ -e "$figure" ] || figure=$folder/figures/${name#"$folder".}
        cp "$figure" "drawn/$name"
      done
      ;;
    esac
  done <"$docs/$page.md"

  mkdir -p "$docs/$page"
  rm -f "$docs/$page"/*.svg "$docs/$page"/*.png
  cp drawn/* "$docs/$page"
done
