# shellcheck shell=bash
# Completion for rocomactl, rocomad and rocoma-new. Where it offers nothing, Bash offers files.

_rocoma_offer() {
  local candidate
  COMPREPLY=()
  while IFS= read -r candidate; do
    [[ $candidate != *= ]] || compopt -o nospace 2>/dev/null
    # Quoted, since a controller's name can hold anything.
    [[ $candidate != "${COMP_WORDS[COMP_CWORD]}"* ]] || COMPREPLY+=("$(printf %q "$candidate")")
  done
}

_rocomactl() { _rocoma_offer < <("$1" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null); }

_rocoma_from_help() {
  if [[ ${COMP_WORDS[COMP_CWORD - 1]} == --kind ]]; then
    _rocoma_offer < <(printf '%s\n' controller emergency failproof hardware)
  elif [[ ${COMP_WORDS[COMP_CWORD]} == -* ]]; then
    _rocoma_offer < <("$1" --help | grep -oE -- '--[a-z][a-z-]*' | sort -u)
  fi
}

complete -o default -F _rocomactl rocomactl
complete -o default -F _rocoma_from_help rocomad rocoma-new
