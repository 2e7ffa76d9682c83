# shellcheck shell=bash
# Source this, define functions named test_*, and end with `run_tests "$@"`.
# Each test runs in a subshell, in a scratch folder of its own, and fails at its
# first failing command.

# shellcheck source=tools/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../tools/lib.sh"

# expect_eq ACTUAL EXPECTED
expect_eq() {
  [[ $1 == "$2" ]] || die "line ${BASH_LINENO[0]}: got '$1', not '$2'"
}

# expect_stat JQ_CONDITION
expect_stat() {
  stat_is "$1" || die "line ${BASH_LINENO[0]}: not $1 in $(stat_of tojson)"
}

# expect_refusal WORDS COMMAND...
# The command must fail with one line that has those words, and must not change
# any *.img file.
expect_refusal() {
  local words=$1 before output status=0
  shift
  before=$(image_sums)
  output=$(timeout 60 "$@" 2>&1) || status=$?
  [[ $status == 1 && $output == *"$words"* && $output != *$'\n'* ]] ||
    die "line ${BASH_LINENO[0]}: wanted one line with '$words'; got status $status: $output"
  [[ $(image_sums) == "$before" ]] || die "line ${BASH_LINENO[0]}: a refusal changed a file"
}

# eventually COMMAND...
# The limit only keeps a failing test from hanging.
eventually() {
  local deadline=$((SECONDS + 180))
  until "$@"; do
    ((SECONDS < deadline)) || die "line ${BASH_LINENO[0]}: never true: $*"
    sleep 0.1
  done
}

# stat_is JQ_CONDITION
stat_is() {
  [[ $(stat_of "$1") == true ]]
}

# expect_match REGEX COMMAND...
# The command must succeed, and print a line that matches.
expect_match() {
  local output
  output=$("${@:2}") || die "line ${BASH_LINENO[0]}: failed: ${*:2}: $output"
  grep -qE -- "$1" <<<"$output" || die "line ${BASH_LINENO[0]}: no '$1' in: $output"
}

# expect_json JQ_CONDITION COMMAND...
expect_json() {
  local output
  output=$("${@:2}") || die "line ${BASH_LINENO[0]}: failed: ${*:2}: $output"
  [[ $(jq "$1" <<<"$output") == true ]] || die "line ${BASH_LINENO[0]}: not $1 in $output"
}

# The metrics that the alert rules and the dashboard name.
metrics_in_use() {
  grep -oh 'prefetchd_[a-z_]*' "$root"/monitoring/* | sort -u
}

# qemu_io IMAGE QEMU_IO_COMMAND...
# The image `nbd` is the socket of that name.
qemu_io() {
  local image=$1 commands=() command
  for command in "${@:2}"; do commands+=(-c "$command"); done
  [[ $image != nbd ]] || image="nbd+unix:///?socket=nbd"
  qemu-io -f raw -t writeback "${commands[@]}" "$image" >io.log 2>&1
}

kill_daemon() {
  kill -KILL "$daemon_pid"
  wait "$daemon_pid" 2>/dev/null || true
}

image_sums() {
  find . -name '*.img' -type f -exec cksum {} + | sort
}

# run_tests [NAME]...
run_tests() {
  local names=("$@") name passed=0 failed=0 started
  ((${#names[@]} > 0)) || mapfile -t names < <(compgen -A function test_)
  for name in "${names[@]}"; do
    started=$SECONDS
    # In the background, since bash ignores `set -e` within a condition.
    (
      set -E
      export test_pid=$BASHPID
      trap '((BASHPID != test_pid)) || echo "line $LINENO: failed: $BASH_COMMAND" >&2' ERR
      make_scratch
      cd "$scratch"
      if declare -F set_up >/dev/null; then set_up; fi
      "$name"
    ) &
    if wait $!; then
      echo "ok      $name ($((SECONDS - started)) s)"
      ((++passed))
    else
      echo "FAILED  $name"
      ((++failed))
    fi
  done
  echo "$passed passed, $failed failed"
  ((failed == 0 && passed > 0))
}
