prefetchd_library(prefetchd_base
  SOURCES
    buffer.cc
    buffer_arena.cc
    executor.cc
    format.cc
    histogram.cc
    huge_pages.cc
    pool.cc
    range_lock.cc
    sync.cc
  DEPS
    absl::status absl::statusor absl::str_format absl::strings
    PkgConfig::glog Threads::Threads)
