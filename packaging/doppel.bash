# Completion for bash: the program itself knows its commands, flags and choices. Where it has none, files are offered.
_doppel() {
  local word=${COMP_WORDS[COMP_CWORD]} line=${COMP_LINE#* } known
  known=$("$1" "[suggest:$((COMP_POINT - ${#COMP_LINE} + ${#line}))]" "$line" 2>/dev/null)
  [[ $word == -* ]] || known=$(grep -v '^[-/]' <<<"$known")
  mapfile -t COMPREPLY < <(compgen -W "$known" -- "$word")
}
complete -o default -F _doppel doppel
