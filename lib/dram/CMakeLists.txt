prefetchd_library(prefetchd_dram
  SOURCES
    adaptive_partition.cc
    displaced_blocks.cc
    dram_tier.cc
    eviction/arc.cc
    eviction/lru.cc
    eviction/registry.cc
    eviction/s3fifo.cc
  DEPS prefetchd_prefetch_api)
