prefetchd_library(prefetchd_config
  SOURCES
    folders.cc
    memory_budget.cc
    volume_config.cc
    volume_flags.cc
  DEPS prefetchd_cli prefetchd_predictors prefetchd_volume)
