# shellcheck shell=bash
# shellcheck disable=SC2154 # The caller sets $disk, $ssd and $scratch.
# Puts each contender on $disk and $ssd, and takes it off again.

mib=$((1 << 20))

# await WHAT COMMAND...
await() {
  local what=$1 deadline=$((SECONDS + 60))
  shift
  until "$@" 2>/dev/null; do
    ((SECONDS < deadline)) || die "gave up waiting for $what"
    sleep 0.1
  done
}

sysfs_of() {
  echo "/sys/class/block/$(basename "$(realpath "$1")")"
}

# partition_ssd MIB...
# Sets $parts to the new partitions. Unlike a device-mapper slice, a partition
# costs nothing for each request.
partition_ssd() {
  # sfdisk flushes every disk in sight when it asks the kernel for the change.
  printf ',%sMiB\n' "$@" |
    sfdisk --quiet --no-reread --no-tell-kernel --wipe=always --wipe-partitions=always "$ssd" >/dev/null
  await "the partitions of $ssd" blockdev --rereadpt "$ssd"
  mapfile -t parts < <(sfdisk --quiet --list --output=Device "$ssd" | tail -n +2)
  await "${parts[-1]}" test -b "${parts[-1]}"
}

start_raw() {
  endpoint=$disk
}

stop_raw() { :; }

# The settings are those that the kernel's page on bcache gives for benchmarks.
start_bcache() {
  modprobe bcache
  partition_ssd "$cache_mib"
  # It needs 128 buckets, and keeps some of them for itself.
  local bucket=512k
  ((cache_mib >= 512)) || bucket=64k
  make-bcache --cache "${parts[0]}" --bucket "$bucket" --bdev "$disk" >/dev/null
  # Where udev runs, it may have registered them already.
  local device
  for device in "${parts[0]}" "$disk"; do
    echo "$device" 2>/dev/null >/sys/fs/bcache/register || true
  done
  local settings
  settings=$(sysfs_of "$disk")/bcache
  await bcache test -e "$settings/dev" -a -e "$settings/cache"
  echo "$mode" >"$settings/cache_mode"
  [[ -n $bypasses_streams ]] || echo 0 >"$settings/sequential_cutoff"
  echo 0 >"$settings/cache/congested_read_threshold_us"
  echo 0 >"$settings/cache/congested_write_threshold_us"
  endpoint=/dev/$(basename "$(realpath "$settings/dev")")
}

stop_bcache() {
  local backing cache
  backing=$(sysfs_of "$disk")/bcache
  cache=$(sysfs_of "${parts[0]}")/bcache
  [[ ! -e $backing ]] || echo 1 >"$backing/stop"
  await "bcache to let go of $disk" test ! -e "$backing"
  [[ ! -e $cache ]] || echo 1 >"$cache/set/stop"
  await "bcache to let go of $ssd" wipefs --quiet --all "$disk" "${parts[0]}"
}

# start_dm_cache CHUNK_SECTORS
# As LVM sets it up. The metadata is not counted against the cache's size.
start_dm_cache() {
  modprobe -a dm-cache dm-cache-smq
  partition_ssd "$cache_mib" 16
  dd if=/dev/zero of="${parts[1]}" bs=4k count=1 oflag=direct status=none
  local sectors
  sectors=$(($(blockdev --getsz "$disk") / $1 * $1))
  dmsetup create prefetchd-peer --table \
    "0 $sectors cache ${parts[1]} ${parts[0]} $disk $1 2 metadata2 $mode smq 2 migration_threshold $(($1 * 16))"
  dmsetup mknodes prefetchd-peer
  endpoint=/dev/mapper/prefetchd-peer
}

stop_dm_cache() {
  dmsetup remove --retry prefetchd-peer
}

# start_prefetchd DRAM_MIB
# The predictors' memory comes out of that, and the SSD gets the rest of the cache.
start_prefetchd() {
  local predictors=$(($1 / 8 > 4 ? $1 / 8 : 4))
  modprobe ublk_drv
  partition_ssd $((cache_mib - $1))
  prefetchctl format --backing="$disk" --cache="${parts[0]}" --force >/dev/null
  start_daemon --backing="$disk" --cache="${parts[0]}" --mode="$mode" \
    --dram=$(($1 - predictors))M --name=peer
  (($(stat_of '[.predictors[].memory_bytes] | add') <= predictors * mib)) ||
    die "the predictors take more memory than was set aside for them"
  # As the package's udev rule does.
  echo none >"$(sysfs_of "$endpoint")/queue/scheduler"
}

stop_prefetchd() {
  stop_daemon
  rm -rf "$PREFETCHD_STATE_DIR"
}

# start_contender NAME
# Goes by $cache_mib, $mode and $bypasses_streams, and sets $endpoint.
start_contender() {
  wipefs --quiet --all "$disk"
  case $1 in
    raw | bcache) running=$1 && "start_$1" ;;
    # LVM's default chunk, and the smallest that the kernel's page suggests.
    dm-cache) running=dm_cache && start_dm_cache 128 ;;
    dm-cache-256K) running=dm_cache && start_dm_cache 512 ;;
    prefetchd) running=prefetchd && start_prefetchd $((cache_mib / 2 < 256 ? cache_mib / 2 : 256)) ;;
    prefetchd-SSD) running=prefetchd && start_prefetchd 5 ;;
    *) die "unknown contender $1" ;;
  esac
}

stop_contender() {
  local kind=${running:-raw}
  running=
  "stop_$kind"
}
