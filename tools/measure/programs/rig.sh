# shellcheck shell=bash
# What `prepare` and `trial` share: a scratch folder with a filesystem at
# $mounted, and taking it all down on any exit. tools/measure/bench-programs
# passes its settings in the environment.

# shellcheck source=tools/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../lib.sh"
# shellcheck source=tools/measure/programs/workloads.sh
source "$root/tools/measure/programs/workloads.sh"

export LC_ALL=C
device='' loop='' fuse_pid='' worker_pid=''

make_scratch
trap take_down EXIT
chmod 711 "$scratch"
cd "$scratch"
mounted=$scratch/mounted
mkdir "$mounted" fuse

# Each layer goes before the one that it stands on.
take_down() {
  trap '' INT TERM HUP PIPE
  set +e
  [[ -z $worker_pid ]] || kill -- "-$worker_pid" 2>/dev/null
  abort_postgres
  unmount "$mounted"
  detach
  remove_scratch
}

# interruptibly COMMAND...
# A signal is acted on at once, and ends all that the command has started.
interruptibly() {
  set -m
  "$@" &
  worker_pid=$!
  set +m
  wait "$worker_pid"
  worker_pid=''
}

# unmount FOLDER
# A program that was just ended may still be waiting for the drive.
unmount() {
  local deadline=$((SECONDS + 60))
  while findmnt --mountpoint "$1" >/dev/null && ! umount "$1" 2>/dev/null; do
    if ((SECONDS > deadline)); then
      echo "${0##*/}: $1 is still in use" >&2
      umount --lazy "$1"
      return 1
    fi
    sleep 0.1
  done
}

# attach_file FILE [LOSETUP OPTION]...
# Sets $device.
attach_file() {
  loop=$(losetup --find --show "${@:2}" "$1")
  device=$loop
}

# Sets $device to one that leads to the running daemon.
attach_daemon() {
  device=$endpoint
  [[ -S $endpoint ]] || return 0
  # A connection of nbdfuse can hold a request back until the one before it ends.
  # It has ten threads, and with this many connections they work independently.
  nbdfuse --connections 32 --pidfile fuse.pid fuse/volume --unix "$endpoint" &
  fuse_pid=$!
  until [[ -s fuse.pid ]]; do
    kill -0 "$fuse_pid" 2>/dev/null || die "nbdfuse did not start"
    sleep 0.05
  done
  # Otherwise the page cache of that file would answer in the daemon's place.
  attach_file fuse/volume --direct-io=on
}

detach() {
  [[ -z $loop ]] || losetup --detach "$loop"
  loop=''
  [[ -s fuse.pid ]] || return 0
  rm fuse.pid
  # nbdfuse ends with its mount. If that is held, remove_scratch ends it.
  unmount "$scratch/fuse" && wait "$fuse_pid"
}

# With nothing of it in the page cache.
mount_device() {
  blockdev --flushbufs "$device"
  mount -t ext4 -o noatime,nodev,nosuid "$device" "$mounted"
}

# run_workload WORKLOAD new|warm
# Mounts $device for the while. Sets $microseconds to the time until the last of
# the workload's programs ended, and writes their answers to the file `answers`.
run_workload() {
  local programs started
  read -ra programs <<<"$(programs_of "$1")"
  mount_device
  [[ ${programs[*]} != *postgres* ]] || start_postgres
  [[ ${programs[*]} != *sqlite* ]] || write_lookups "${seeds[$2]}"
  started=${EPOCHREALTIME/./}
  interruptibly at_once run "${seeds[$2]}" "${programs[@]}"
  # shellcheck disable=SC2034 # For the caller.
  microseconds=$((${EPOCHREALTIME/./} - started))
  interruptibly at_once check '' "${programs[@]}"
  stop_postgres
  unmount "$mounted"
  cksum "${programs[@]/%/.run}" "${programs[@]/%/.check}" >answers
}

# at_once STEP ARGUMENT PROGRAM...
# Calls STEP_PROGRAM for each, where there is one, with its output in PROGRAM.STEP.
at_once() {
  local program
  local -A pids=()
  for program in "${@:3}"; do
    : >"$program.$1"
    declare -F "$1_$program" >/dev/null || continue
    "$1_$program" "$2" >"$program.$1" &
    pids[$program]=$!
  done
  for program in "${!pids[@]}"; do
    wait "${pids[$program]}" || die "$program failed"
  done
}
