_mcelab() {
  local line=${COMP_LINE:0:COMP_POINT} word rest
  # Bash replaces only what follows the last colon or equals sign.
  local whole=${line##* }
  local kept=${whole%"$2"}
  COMPREPLY=()
  while IFS=$'\t' read -r word rest; do
    [[ $word == *: ]] || word+=' '
    COMPREPLY+=("${word#"$kept"}")
  done < <("$1" __complete "$line" 2>/dev/null)
}
complete -o default -o nospace -F _mcelab mcelab
