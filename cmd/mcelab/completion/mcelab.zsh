#compdef mcelab
_mcelab() {
  local line
  local -a whole open
  for line in ${(f)"$(${words[1]} __complete "${words[1,CURRENT-1]} $PREFIX" 2>/dev/null)"}; do
    local word=${line%%$'\t'*}
    local entry="${word//:/\\:}:${line#*$'\t'}"
    if [[ $word == *: ]]; then open+=("$entry"); else whole+=("${entry%:}"); fi
  done
  if (( $#whole + $#open )); then
    _describe mcelab whole -- open -S ''
  else
    _files
  fi
}
if [[ $funcstack[1] == _mcelab ]]; then _mcelab "$@"; else compdef _mcelab mcelab; fi
