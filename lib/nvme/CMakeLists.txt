prefetchd_library(prefetchd_nvme
  SOURCES drive.cc health.cc
  DEPS prefetchd_os PkgConfig::nvme)
