# shellcheck shell=bash
# shellcheck disable=SC2154 # The caller sets $scratch, $seconds, $round and $contender.
# Turns a run of fio into results, one line of JSON for each of its jobs.

# measure UNIT [FIO OPTION]... JOB_FILE
# UNIT is IOPS, MB/s, or ms for the mean latency of reads. A job's title is
# $title, or else its description.
measure() {
  local unit=$1
  shift
  run_fio_json "$scratch/fio.json" --disk_util=0 "$@"
  jq --compact-output --monochrome-output --arg unit "$unit" --arg title "${title:-}" \
    --arg contender "$contender" --argjson round "$round" '
    .jobs[] | {
      job: (if $title == "" then .desc else $title end), $contender, $round, $unit,
      value: {
        "IOPS": (.read.iops + .write.iops),
        "MB/s": ((.read.bw_bytes + .write.bw_bytes) / 1e6),
        "ms": (.read.lat_ns.mean / 1e6)
      }[$unit],
      requests: (.read.total_ios + .write.total_ios)
    }' "$scratch/fio.json"
}

# measure_for_a_while UNIT [FIO OPTION]... JOB_FILE
measure_for_a_while() {
  measure "$1" --time_based --runtime="$seconds" --ramp_time=500ms "${@:2}"
}
