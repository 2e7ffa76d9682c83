# shellcheck shell=bash
# What the project's scripts share. Source it.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${PREFETCHD_BUILD:-$root/build}
# The drive that the demo and the benchmarks emulate; see docs/drives.md.
# shellcheck disable=SC2034 # For the caller.
emulated_disk=${PREFETCHD_DISK:-sata}
export PATH=$build/bin:$PATH:/usr/sbin:/sbin

die() {
  echo "${0##*/}: $*" >&2
  exit 1
}

# Prints the comment at the top of the calling script.
usage() {
  sed -n '2,/^$/s/^# \?//p' "$0"
}

# build_in FOLDER TARGETS [CMAKE OPTION]...
build_in() {
  local folder=$1 targets generator=()
  read -ra targets <<<"$2"
  shift 2
  # A folder that was configured by hand keeps its generator.
  [[ -e $folder/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S "$root" -B "$folder" "${generator[@]}" "$@" >/dev/null
  cmake --build "$folder" --parallel "$(nproc)" --target "${targets[@]}"
}

# get_ready GROUP PROGRAM...
# Installs that group of tools/install-deps, and builds the programs. Those that
# PREFETCHD_BUILD has already are taken as they are.
get_ready() {
  [[ -n ${PREFETCHD_GUEST:-} ]] || "$root/tools/install-deps" build "$1"
  shift
  if [[ -z ${PREFETCHD_BUILD:-} ]] || ! (cd "$build/bin" && ls "$@") &>/dev/null; then
    build_in "$build" "$*" >/dev/null
  fi
}

# fetch_package_lists FOLDER
# Sets $apt_options, with which apt uses those lists. Versions move on and old
# ones leave the mirror, so a download needs fresh lists. Keeping them apart
# needs no root and changes nothing on the machine.
fetch_package_lists() {
  mkdir -p "$1/lists/partial"
  apt_options=(-o "Dir::State::Lists=$1/lists" -o "Dir::Cache=$1"
    -o "APT::Sandbox::User=$(id -un)")
  apt-get "${apt_options[@]}" -qq update 2>/dev/null || true
}

# Sets $scratch to a new folder. On exit the folder goes, and so does a daemon
# that is still running. It is not under /tmp, which may be in RAM and then has
# no direct I/O.
make_scratch() {
  scratch=$(mktemp -d "${PREFETCHD_SCRATCH:-/var/tmp}/prefetchd.XXXXXX")
  export PREFETCHD_STATE_DIR=$scratch/state PREFETCHD_CONFIG_DIR=$scratch/config
  trap remove_scratch EXIT
  trap 'exit 130' INT TERM
}

remove_scratch() {
  local job
  for job in $(jobs -p); do
    kill "$job" 2>/dev/null || true
  done
  wait
  rm -rf --one-file-system "$scratch"
}

# start_daemon [FLAG]...
# Returns once it serves. Sets $daemon_pid, and $endpoint to its device or socket.
start_daemon() {
  prefetchd --control="$scratch/control" "$@" 2>"$scratch/daemon.log" &
  daemon_pid=$!
  until endpoint=$(stat_of .endpoint 2>/dev/null); do
    kill -0 "$daemon_pid" 2>/dev/null ||
      die "prefetchd did not start: $(<"$scratch/daemon.log")"
    sleep 0.05
  done
}

stop_daemon() {
  kill -TERM "$daemon_pid"
  wait "$daemon_pid" || die "prefetchd failed: $(<"$scratch/daemon.log")"
}

can_use_ublk() {
  if ((EUID == 0)) && [[ ! -e /dev/ublk-control ]]; then modprobe ublk_drv 2>/dev/null || true; fi
  [[ -w /dev/ublk-control ]]
}

# memory_of_daemon FIELD
# In bytes. The fields are those of /proc/PID/status.
memory_of_daemon() {
  awk -v field="$1:" '$1 == field { printf "%.0f\n", $2 * 1024 }' "/proc/$daemon_pid/status"
}

# stat_of JQ_FILTER
stat_of() {
  prefetchctl stats --json --control="$scratch/control" | jq -r "$1"
}

# run_fio [FIO OPTION]... JOB_FILE
# Runs a job of fio-jobs/ against the running daemon, over either protocol.
run_fio() {
  local target=(--ioengine=io_uring --direct=1 "--filename=$endpoint")
  if [[ -S $endpoint ]]; then
    target=(--ioengine=nbd "--uri=nbd+unix:///?socket=$endpoint")
  fi
  fio "${target[@]}" "$@"
}

# run_fio_json OUTPUT [FIO OPTION]... JOB_FILE
run_fio_json() {
  local output=$1
  shift
  run_fio --output-format=json --output="$output" "$@" >/dev/null
  # The nbd engine writes its greetings into the report.
  sed -i '/^fio: /d' "$output"
}
