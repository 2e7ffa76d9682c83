# shellcheck shell=bash
# What the boots share. Each test builds on those before it, in the same boot and
# in earlier ones.

# shellcheck source=tests/guest/guest.sh
source "$(dirname "${BASH_SOURCE[0]}")/../guest/guest.sh"

[[ -d /run/systemd/system ]] || die "run this with tests/boot/run"

disk=/dev/disk/by-id/virtio-disk0
# shellcheck disable=SC2034 # The boots use it.
volume=/dev/prefetchd/default

# The installed programs use their usual folders.
set_up() { unset PREFETCHD_STATE_DIR PREFETCHD_CONFIG_DIR; }

stat_of() { prefetchctl stats --json --name=default | jq -r "$1"; }
property() { systemctl show --value -p "$1" "${2:-prefetchd}"; }

# write_files FOLDER
# The sums are kept off the volume.
write_files() {
  mkdir "$1"
  local file
  for file in {1..24}; do head -c 256k /dev/urandom >"$1/$file"; done
  sha256sum "$1"/* >>/root/sums
  sync -f "$1"
}

wait_for_mounts() {
  local folder
  for folder in /srv /logical /secret; do eventually mountpoint -q $folder; done
  udevadm settle --timeout=600
}

expect_files_intact() {
  sync
  echo 3 >/proc/sys/vm/drop_caches
  sha256sum --quiet --check /root/sums
}

# expect_quiet_journal [JOURNALCTL OPTION]...
expect_quiet_journal() {
  journalctl --no-pager "$@" >journal
  grep -q 'Started prefetchd.service' journal
  expect_eq "$(grep -iE 'ordering cycle|timed out|I/O error|EXT4-fs.*(error|recovery)|Failed unmounting' \
    journal || true)" ""
}

expect_raw_disk_hidden() {
  local link
  for link in /dev/disk/by-{uuid,label,partuuid}/*; do
    [[ $(realpath "$link") != /dev/vd[b-z]* ]] || die "$link leads to a raw disk"
  done
  if mount -o ro $disk /mnt 2>/dev/null; then die "the raw disk could be mounted"; fi
}

# run_in_order [NAME]...
run_in_order() {
  local names=("$@")
  ((${#names[@]} > 0)) || mapfile -t names < <(grep -o '^test_[a-z0-9_]*' "$0")
  run_tests "${names[@]}"
}
