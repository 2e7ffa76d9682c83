prefetchd_library(prefetchd_backing
  SOURCES
    disk_model.cc
    disk_scheduler.cc
    disk_writer.cc
    idle_time_model.cc
  DEPS prefetchd_io prefetchd_prefetch_api)
