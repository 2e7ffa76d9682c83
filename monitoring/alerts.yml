# Alert rules for Prometheus. The first expects the scrape job to be named
# prefetchd.
groups:
  - name: prefetchd
    rules:
      - alert: PrefetchdDown
        expr: up{job="prefetchd"} unless on (job, instance) prefetchd_info
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "prefetchd at {{ $labels.instance }} does not answer, and its volume's I/O may be waiting"
          remedy: "Run 'prefetchctl doctor', and read the unit's journal."

      - alert: PrefetchdDirtyDataInDanger
        expr: prefetchd_lost_bytes + prefetchd_stuck_bytes > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Dirty data of {{ $labels.volume }} cannot reach its disk"
          remedy: "'prefetchctl status' says which device is at fault."

      - alert: PrefetchdDiskLostWrites
        expr: prefetchd_disk_lost_writes == 1
        labels: {severity: critical}
        annotations:
          summary: "The disk of {{ $labels.volume }} has failed a flush, and may have lost writes"
          remedy: "Mend the disk, unmount, restart prefetchd and check the filesystem."

      - alert: PrefetchdRequestsFail
        expr: increase(prefetchd_request_errors_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Clients of {{ $labels.volume }} get I/O errors"
          remedy: "Run 'prefetchctl status', and read the kernel's log."

      - alert: PrefetchdDiskOffline
        expr: prefetchd_disk_offline == 1
        labels: {severity: critical}
        annotations:
          summary: "The disk of {{ $labels.volume }} has dropped off, and whatever needs it fails"
          remedy: "Connect it again, and run 'prefetchctl status'."

      - alert: PrefetchdDeviceStalled
        expr: prefetchd_device_longest_wait_seconds >= 30
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.device }} of {{ $labels.volume }} does not answer, and I/O waits for it"
          remedy: "Read the kernel's log, and check the device and the path to it."

      - alert: PrefetchdDiskFailedWrites
        expr: prefetchd_device_write_errors_total{device="disk"} > 0
        labels: {severity: warning}
        annotations:
          summary: "The disk of {{ $labels.volume }} has failed writes or flushes since prefetchd started"
          remedy: "Read the kernel's log, mend the disk, and restart prefetchd."

      - alert: PrefetchdDiskFailsReads
        expr: prefetchd_device_recent_errors{device="disk"} > 0
        labels: {severity: warning}
        annotations:
          summary: "The disk of {{ $labels.volume }} has failed reads or discards in the last ten minutes"
          remedy: "Read the kernel's log."

      # An SSD counts while it has the only copy of some data, or may get it.
      - alert: PrefetchdArrayDegraded
        expr: >-
          prefetchd_device_missing_members{device="disk"} > 0
          or (prefetchd_device_missing_members{device="ssd"} > 0 and on (job, instance)
          (prefetchd_info{mode="writeback"} or prefetchd_dirty_bytes > 0))
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.device }} of {{ $labels.volume }} is on a degraded md array"
          remedy: "'prefetchctl status' names the array. Add a member to it."

      - alert: PrefetchdSsdWarns
        expr: prefetchd_nvme_critical_warning > 0
        labels: {severity: critical}
        annotations:
          summary: "The SSD of {{ $labels.volume }} has a critical warning"
          remedy: "'prefetchctl status' names it. Cool or replace the SSD."

      - alert: PrefetchdSsdOutOfService
        expr: prefetchd_ssd_failed == 1 or prefetchd_ssd_missing == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.volume }} runs without its SSD"
          remedy: "Run 'prefetchctl flush'. Then reconnect the SSD and restart prefetchd, or replace the SSD."

      - alert: PrefetchdSsdCorrupts
        expr: increase(prefetchd_ssd_checksum_errors_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Blocks on the SSD of {{ $labels.volume }} fail their checksum"
          remedy: "Leave writeback, and replace the SSD if it goes on."

      - alert: PrefetchdSsdWornOut
        expr: prefetchd_nvme_wear_ratio >= 0.9
        labels: {severity: warning}
        annotations:
          summary: "The SSD of {{ $labels.volume }} is near the end of its rated endurance"
          remedy: "Plan to replace it."

      - alert: PrefetchdDirtyAtLimit
        expr: prefetchd_dirty_bytes / prefetchd_dirty_limit_bytes > 0.95 or increase(prefetchd_slowed_writes_total[5m]) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The disk of {{ $labels.volume }} does not keep up with its writers"
          remedy: "Raise dirty_limit if the load comes in bursts."

      - alert: PrefetchdWriteBudgetSpent
        expr: prefetchd_ssd_written_today_bytes >= (prefetchd_ssd_write_budget_bytes > 0)
        labels: {severity: info}
        annotations:
          summary: "The SSD of {{ $labels.volume }} takes no new data until midnight UTC"
          remedy: "Raise write_budget, or lower ssd_life."
