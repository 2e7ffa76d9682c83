prefetchd_library(prefetchd_metrics
  SOURCES families.cc metrics_server.cc
  DEPS prefetchd_control PkgConfig::prometheus)
