prefetchd_library(prefetchd_base
  SOURCES
    buffer.cc
    format.cc
    histogram.cc
    huge_pages.cc
    option_reader.cc
    pool.cc
  DEPS
    absl::status absl::statusor absl::str_format absl::strings
    PkgConfig::glog Threads::Threads)
