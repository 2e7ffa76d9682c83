prefetchd_library(prefetchd_async
  SOURCES
    buffer_arena.cc
    executor.cc
    range_lock.cc
    sync.cc
  DEPS prefetchd_base)
