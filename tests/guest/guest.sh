# shellcheck shell=bash
# What the tests that run in the guest share. They overwrite its disks.

# shellcheck source=tests/support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/../support/harness.sh"

[[ ${PREFETCHD_GUEST:-} == 1 ]] || die "this erases disks; run it with tools/guest/run"

# A real source tree that every build machine has.
tree=/usr/include/absl

set_up() {
  modprobe -a ublk_drv ext4 xfs loop
  # What an earlier test may have left by failing.
  umount -q /mnt || true
}

# tell_qemu MONITOR_COMMAND...
tell_qemu() {
  echo "$*" >/dev/ttyS2
}

# set_nvme_warning BITS
set_nvme_warning() {
  tell_qemu qom-set /machine/peripheral/ssd smart_critical_warning "$1"
}

# start_cached DISK CACHE [FLAG]...
start_cached() {
  prefetchctl format --backing="$1" --cache="$2" --size=32M --force >/dev/null
  start_daemon --backing="$1" --cache="$2" --dram=8M "${@:3}"
}

# check_filesystem TYPE DEVICE
check_filesystem() {
  case $1 in
    ext4) e2fsck -fn "$2" ;;
    xfs) xfs_repair -n "$2" ;;
  esac >fsck.log 2>&1 || die "$2 is damaged: $(<fsck.log)"
}

# expect_tree_on DEVICE
expect_tree_on() {
  mount -o ro "$1" /mnt
  diff -r "$tree" /mnt/tree
  umount /mnt
}

ublk_devices() { find /dev -maxdepth 1 -name 'ublk[bc]*' -printf '%f\n' | sort | xargs; }

# remedy_for CHECK LEVEL WORDS
# Prints the remedy of each of doctor's findings that has those words.
remedy_for() {
  prefetchctl doctor --json >doctor.json 2>/dev/null || true
  jq -r --arg check "$1" --arg level "$2" --arg words "$3" '.checks[] |
    select(.check == $check and .level == $level and (.detail + " " + .remedy | contains($words))) |
    .remedy' doctor.json
}

# expect_finding CHECK LEVEL WORDS
expect_finding() {
  [[ -n $(remedy_for "$@") ]] || die "line ${BASH_LINENO[0]}: no $2 with '$3' in $(<doctor.json)"
}

# How many I/Os of a kind a disk has completed: count_of vda flush
count_of() {
  local -A field=([read]=0 [write]=4 [discard]=11 [flush]=15)
  local counts
  read -ra counts <"/sys/block/$1/stat"
  echo "${counts[${field[$2]}]}"
}
