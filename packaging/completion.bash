# shellcheck shell=bash
# Completion for prefetchd, prefetchctl and prefetch-sim. Commands and flags come
# from their --help.

# _prefetchd_offer TYPED [WORD]...
# Unlike compgen -W, this never expands a word.
_prefetchd_offer() {
  local word
  for word in "${@:2}"; do
    if [[ $word == "$1"* ]]; then COMPREPLY+=("$word"); fi
  done
}

_prefetchd() {
  local program=$1 typed=$2 flag='' command='' word words=()
  local modes=(writethrough writeback writearound passthrough)
  COMPREPLY=()
  # Bash makes a word of the "=" in --flag=value.
  if [[ ${COMP_WORDS[COMP_CWORD]} == = ]]; then
    flag=${COMP_WORDS[COMP_CWORD - 1]} typed=
  elif [[ ${COMP_WORDS[COMP_CWORD - 1]} == = ]]; then
    flag=${COMP_WORDS[COMP_CWORD - 2]}
  fi

  if [[ ${program##*/} == prefetchctl ]]; then
    mapfile -t words < <("$program" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p')
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
      if [[ -z $command && " ${words[*]} " == *" $word "* ]]; then command=$word; fi
    done
    if [[ -z $command && -z $flag ]]; then
      _prefetchd_offer "$typed" "${words[@]}" --help --version
      return
    fi
  fi

  case $flag:$command:$typed in
    --mode:* | mode:set:*) words=("${modes[@]}") ;;
    --name:*) mapfile -t words < <(prefetchctl list 2>/dev/null | awk 'NR > 1 { print $1 }') ;;
    :*:-*)
      mapfile -t words < <("$program" ${command:+"$command"} --help |
        sed -n 's/^  \(--[a-z_]\+=\?\).*/\1/p')
      ;;
    :mode:*) words=("${modes[@]}") ;;
    :set:*) mapfile -t words < <("$program" set 2>/dev/null | sed 's/ = .*/=/') ;;
    *) words=() ;; # File names, by default.
  esac
  _prefetchd_offer "$typed" "${words[@]}"
  if [[ ${COMPREPLY[*]} == *= ]]; then compopt -o nospace 2>/dev/null || true; fi
}

complete -o default -F _prefetchd prefetchd prefetchctl prefetch-sim
