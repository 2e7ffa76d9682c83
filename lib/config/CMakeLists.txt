prefetchd_library(prefetchd_config
  SOURCES
    folders.cc
    memory_budget.cc
    volume_config.cc
  DEPS prefetchd_cli prefetchd_volume)
