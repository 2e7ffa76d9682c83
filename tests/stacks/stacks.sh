# shellcheck shell=bash
# What is asked of every stack underneath a volume. These run in the guest, on
# the device that $disk names, with the NVMe drive as the cache.

# shellcheck source=tests/guest/guest.sh
source "$(dirname "${BASH_SOURCE[0]}")/../guest/guest.sh"

disk=
cache=/dev/nvme0n1

# The pipe keeps the progress bar off the guest's terminal.
ctl() { { prefetchctl "$1" --control=control "${@:2}" 2>&1 >&3 | cat >&2; } 3>&1; }

# Dirty data stays on the SSD until it is flushed.
# shellcheck disable=SC2120 # Flags are optional.
start() {
  start_daemon --backing="$disk" --cache="$cache" --dram=1M --mode=writeback \
    --clean_delay=9999 --sequential_cutoff=0 --predictors=none "$@"
}

format_and_start() {
  prefetchctl format --backing="$disk" --cache="$cache" --size=64M --force >/dev/null
  start
}

detach() {
  expect_json '.released and .complete' ctl detach --json
  wait "$daemon_pid"
}

# A piece is 256 KiB of text that names it, and starts at a whole MiB.
piece() { seq -f "$1 %g" 60000 | dd bs=256k count=1 iflag=fullblock status=none || true; }

# put DEVICE MIB NAME
put() {
  piece "$3" >wanted
  dd if=wanted of="$1" bs=256k seek=$(($2 * 4)) oflag=direct conv=fsync status=none
}

# expect_piece DEVICE MIB NAME
expect_piece() {
  dd if="$1" of=found bs=256k skip=$(($2 * 4)) count=1 iflag=direct status=none
  piece "$3" | cmp - found || die "line ${BASH_LINENO[0]}: $1 lacks '$3' at $2 MiB"
}

# Leaves the source tree in a filesystem on the volume, and partly dirty.
write_tree() {
  mkfs.ext4 -qF "$endpoint"
  mount "$endpoint" /mnt
  cp -r "$tree" /mnt/tree
  umount /mnt
  expect_stat '.dirty_bytes > 0'
}

expect_tree_on_disk_alone() {
  detach
  check_filesystem ext4 "$disk"
  expect_tree_on "$disk"
}

check_a_filesystem_survives_a_kill_and_a_detach() {
  format_and_start
  write_tree
  kill_daemon
  start
  expect_stat '.dirty_bytes > 0'
  expect_tree_on "$endpoint"
  expect_stat '.errors == 0 and .disk.errors == 0'
  expect_tree_on_disk_alone
}

# check_a_stall_is_only_a_pause STALL_COMMAND RESUME_COMMAND
check_a_stall_is_only_a_pause() {
  put "$disk" 30 uncached
  format_and_start
  put "$endpoint" 10 before
  "$1"
  local misses
  misses=$(stat_of .blocks_by_tier.miss)
  dd if="$endpoint" of=missed bs=256k skip=120 count=1 iflag=direct status=none &
  local miss=$!
  eventually stat_is ".blocks_by_tier.miss > $misses"

  # What needs only the SSD goes on.
  expect_piece "$endpoint" 10 before
  put "$endpoint" 20 during
  expect_piece "$endpoint" 20 during
  # From here on writes would wait too, since a flush sends them to the disk.
  ctl flush >/dev/null &
  local flush=$!
  expect_piece "$endpoint" 10 before
  kill -0 $flush
  kill -0 $miss

  "$2"
  wait $flush
  wait $miss
  piece uncached | cmp - missed
  expect_stat '.errors == 0 and .disk.errors == 0'
  detach
  expect_piece "$disk" 10 before
  expect_piece "$disk" 20 during
}

# check_a_fence_loses_nothing FENCE_COMMAND READMIT_COMMAND
check_a_fence_loses_nothing() {
  format_and_start
  put "$endpoint" 10 before
  "$1"
  local command
  for command in flush detach; do
    if ctl $command &>answer; then die "$command vouched for a disk that takes no writes"; fi
  done
  expect_stat '.dirty_bytes >= 262144 and .disk.errors > 0'
  expect_piece "$endpoint" 10 before

  "$2"
  detach
  expect_piece "$disk" 10 before
}
