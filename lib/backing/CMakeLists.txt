prefetchd_library(prefetchd_backing
  SOURCES
    anticipation_model.cc
    disk_model.cc
    disk_scheduler.cc
    disk_writer.cc
    idle_time_model.cc
    queue_model.cc
    recent_streams.cc
  DEPS prefetchd_io prefetchd_prefetch_api)
