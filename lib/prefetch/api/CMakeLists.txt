prefetchd_library(prefetchd_prefetch_api
  SOURCES
    association_table.cc
  DEPS prefetchd_base)
