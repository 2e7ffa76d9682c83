# shellcheck shell=bash
# What the tests share that replace the daemon under a mounted, busy filesystem.

# shellcheck source=tests/guest/guest.sh
source "$(dirname "${BASH_SOURCE[0]}")/guest.sh"

flags=(--backing=/dev/vda --cache=/dev/nvme0n1 --dram=8M --mode=writeback)

# A test that fails leaves processes which wait for the device and cannot be
# killed, so nothing may wait for them.
remove_scratch() { :; }

mount_volume() {
  dmesg --clear
  mkfs.ext4 -qF /dev/vda
  prefetchctl format "${flags[@]:0:2}" --size=32M --force >/dev/null
  start_daemon "${flags[@]}"
  mount "$endpoint" /mnt
}

# One job writes and verifies. The other starts reads at a steady rate, whether or
# not the earlier ones have ended, so that some arrive while the daemon exits.
start_load() {
  head -c 4M /dev/urandom >/mnt/steady
  sync /mnt/steady
  fio --name=steady --filename=/mnt/steady --readonly --rw=randread --direct=1 --time_based \
    --runtime=1d --thread --io_submit_mode=offload --iodepth=96 --thinktime=40ms \
    --thinktime_blocks_type=issue >steady.log 2>&1 &
  reader=$!
  while [[ ! -e enough ]]; do
    fio --name=verified --directory=/mnt --size=8m --rw=randwrite --bsrange=4k-64k --direct=1 \
      --ioengine=io_uring --iodepth=8 --fsync=16 --verify=crc32c --verify_backlog=32 \
      --verify_fatal=1 --verify_state_save=0 --randrepeat=0 --loops=4 >verified.log 2>&1 || exit 1
  done &
  writer=$!
  least_reads=8
  await_progress
}

# Writers that sync, and no reads. The journal then sends requests in the moment
# in which the daemon exits, which is what hangs the first release.
start_syncing_load() {
  sleep infinity &
  reader=$!
  (
    keep_syncing one &
    other=$!
    keep_syncing two &
    keep_syncing three && wait $! && wait $other
  ) >verified.log 2>&1 &
  writer=$!
  least_reads=0
  await_progress
}

# keep_syncing FILE
keep_syncing() {
  while [[ ! -e enough ]]; do
    dd if=/dev/zero of="/mnt/$1" bs=64k count=4 conv=fsync status=none || return
  done
}

# An emulated machine takes longer to start a process than these waits last, so
# they start none.
nap() {
  [[ -n ${silence:-} ]] || exec {silence}<> <(:)
  read -r -t 0.05 -u "$silence" || true
}

# die_as_hung WHAT
die_as_hung() {
  local reads writes
  read -r reads writes </sys/block/ublkb0/inflight
  die "$1 has hung, with $((reads + writes)) in flight: $(<daemon.log)"
}

# Returns once the device has completed more of the load.
await_progress() {
  local before now deadline=$((SECONDS + 80))
  read -ra before </sys/block/ublkb0/stat
  until read -ra now </sys/block/ublkb0/stat && ((now[0] >= before[0] + least_reads && now[4] > before[4] + 8)); do
    if ! kill -0 "$reader" || ! kill -0 "$writer"; then die "the load has failed: $(cat ./*.log)"; fi
    ((SECONDS < deadline)) || die_as_hung "the load"
    nap
  done
}

# Starts a daemon, and returns once the load gets on under it.
take_over() {
  local deadline=$((SECONDS + 80))
  : >daemon.log
  prefetchd --control=control "${flags[@]}" 2>daemon.log &
  daemon_pid=$!
  until [[ $(<daemon.log) == *"over ublk at /dev/ublkb0 "* ]]; do
    kill -0 "$daemon_pid" || die "prefetchd did not start: $(<daemon.log)"
    ((SECONDS < deadline)) || die_as_hung "the takeover"
    nap
  done
  [[ $(<daemon.log) == *"taking over /dev/ublkb0"* ]] || die "the device is a new one: $(<daemon.log)"
  await_progress
}

# end_daemon SIGNAL EXIT_STATUS
end_daemon() {
  local status=0
  kill -s "$1" "$daemon_pid"
  wait "$daemon_pid" 2>/dev/null || status=$?
  ((status == $2)) || die "SIG$1 gave status $status, not $2: $(<daemon.log)"
}

# Ends the load, and checks it, the filesystem and the kernel's log.
expect_no_harm() {
  touch enough
  wait "$writer" || die "$(<verified.log)"
  # It would have ended at an error. In this mode fio can hang on SIGTERM.
  kill -KILL "$reader" || die "$(<steady.log)"
  wait "$reader" 2>/dev/null || true
  umount /mnt
  prefetchctl detach --control=control >/dev/null
  wait "$daemon_pid"
  [[ ! -e /dev/ublkb0 && ! -e /dev/ublkc0 ]]
  check_filesystem ext4 /dev/vda
  expect_eq "$(dmesg | grep -E 'I/O error|EXT4-fs error|WARNING:|blocked for more' || true)" ""
}
