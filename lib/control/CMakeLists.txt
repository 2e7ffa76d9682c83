prefetchd_library(prefetchd_control
  SOURCES
    control_client.cc
    control_server.cc
    protocol.cc
    record_client.cc
    record_stream.cc
    socket_path.cc
    stats_baseline.cc
    stats_json.cc
    stats_table.cc
    status_report.cc
    trends.cc
  DEPS
    prefetchd_cli prefetchd_net prefetchd_nvme prefetchd_volume
    nlohmann_json::nlohmann_json)
