prefetchd_library(prefetchd_tiers
  SOURCES
    fetcher.cc
    ssd_filler.cc
    tiers.cc
  DEPS prefetchd_dram prefetchd_ssd)
