# For `promtool test rules`: one volume is sound, one has every fault, and one has
# too many writes. Two more, named for their modes, have an SSD on a degraded array.
rule_files: [../../monitoring/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="prefetchd", instance="sound"}', values: 1x40}
      - {series: 'up{job="prefetchd", instance="faulty"}', values: 1x40}
      - {series: 'prefetchd_info{job="prefetchd", instance="sound"}', values: 1x40}
      - {series: 'prefetchd_lost_bytes{job="prefetchd", instance="sound"}', values: 0x40}
      - {series: 'prefetchd_lost_bytes{job="prefetchd", instance="faulty"}', values: 0x40}
      - {series: 'prefetchd_stuck_bytes{job="prefetchd", instance="sound"}', values: 0x40}
      - {series: 'prefetchd_stuck_bytes{job="prefetchd", instance="faulty"}', values: 1x40}
      - {series: 'prefetchd_request_errors_total{job="prefetchd", instance="sound"}', values: 5x40}
      - {series: 'prefetchd_request_errors_total{job="prefetchd", instance="faulty"}', values: 0+1x40}
      - {series: 'prefetchd_nvme_critical_warning{job="prefetchd", instance="sound"}', values: 0x40}
      - {series: 'prefetchd_nvme_critical_warning{job="prefetchd", instance="faulty"}', values: 4x40}
      - {series: 'prefetchd_ssd_failed{job="prefetchd", instance="sound"}', values: 0x40}
      - {series: 'prefetchd_ssd_missing{job="prefetchd", instance="sound"}', values: 0x40}
      - {series: 'prefetchd_ssd_missing{job="prefetchd", instance="faulty"}', values: 1x40}
      - {series: 'prefetchd_ssd_checksum_errors_total{job="prefetchd", instance="sound"}', values: 5x40}
      - {series: 'prefetchd_ssd_checksum_errors_total{job="prefetchd", instance="faulty"}', values: 0+1x40}
      - {series: 'prefetchd_nvme_wear_ratio{job="prefetchd", instance="sound"}', values: 0.5x40}
      - {series: 'prefetchd_nvme_wear_ratio{job="prefetchd", instance="faulty"}', values: 0.95x40}
      - {series: 'prefetchd_dirty_bytes{job="prefetchd", instance="sound"}', values: 50x40}
      - {series: 'prefetchd_dirty_bytes{job="prefetchd", instance="faulty"}', values: 99x40}
      - {series: 'prefetchd_dirty_limit_bytes{job="prefetchd", instance="sound"}', values: 100x40}
      - {series: 'prefetchd_dirty_limit_bytes{job="prefetchd", instance="faulty"}', values: 100x40}
      - {series: 'prefetchd_ssd_written_today_bytes{job="prefetchd", instance="sound"}', values: 9x40}
      - {series: 'prefetchd_ssd_written_today_bytes{job="prefetchd", instance="faulty"}', values: 9x40}
      - {series: 'prefetchd_ssd_write_budget_bytes{job="prefetchd", instance="sound"}', values: 0x40}
      - {series: 'prefetchd_ssd_write_budget_bytes{job="prefetchd", instance="faulty"}', values: 8x40}
      - {series: 'prefetchd_disk_lost_writes{job="prefetchd", instance="sound"}', values: 0x40}
      - {series: 'prefetchd_disk_lost_writes{job="prefetchd", instance="faulty"}', values: 1x40}
      - {series: 'prefetchd_disk_offline{job="prefetchd", instance="sound"}', values: 0x40}
      - {series: 'prefetchd_disk_offline{job="prefetchd", instance="faulty"}', values: 1x40}
      - {series: 'prefetchd_slowed_writes_total{job="prefetchd", instance="sound"}', values: 5x40}
      - {series: 'prefetchd_slowed_writes_total{job="prefetchd", instance="overloaded"}', values: 0+1x40}
      - {series: 'prefetchd_device_longest_wait_seconds{job="prefetchd", instance="sound", device="disk"}', values: 2x40}
      - {series: 'prefetchd_device_longest_wait_seconds{job="prefetchd", instance="faulty", device="disk"}', values: 40x40}
      - {series: 'prefetchd_device_write_errors_total{job="prefetchd", instance="sound", device="disk"}', values: 0x40}
      - {series: 'prefetchd_device_write_errors_total{job="prefetchd", instance="faulty", device="disk"}', values: 1x40}
      - {series: 'prefetchd_device_recent_errors{job="prefetchd", instance="sound", device="disk"}', values: 1x10 0x29}
      - {series: 'prefetchd_device_recent_errors{job="prefetchd", instance="faulty", device="disk"}', values: 1x40}
      - {series: 'prefetchd_device_missing_members{job="prefetchd", instance="sound", device="disk"}', values: 0x40}
      - {series: 'prefetchd_device_missing_members{job="prefetchd", instance="faulty", device="disk"}', values: 1x40}
      - {series: 'prefetchd_device_missing_members{job="prefetchd", instance="writethrough", device="ssd"}', values: 1x40}
      - {series: 'prefetchd_info{job="prefetchd", instance="writethrough", mode="writethrough"}', values: 1x40}
      - {series: 'prefetchd_dirty_bytes{job="prefetchd", instance="writethrough"}', values: 0x40}
      - {series: 'prefetchd_device_missing_members{job="prefetchd", instance="writeback", device="ssd"}', values: 1x40}
      - {series: 'prefetchd_info{job="prefetchd", instance="writeback", mode="writeback"}', values: 1x40}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - {labels: '{instance="faulty"}', value: 15}
          - {labels: '{instance="writeback"}', value: 1}
          - {labels: '{instance="overloaded"}', value: 1}
