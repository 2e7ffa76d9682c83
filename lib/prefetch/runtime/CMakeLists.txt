prefetchd_library(prefetchd_prefetch_runtime
  SOURCES
    engine.cc
    learned_file.cc
    learner.cc
    learner_thread.cc
    predictor_set.cc
    prefetch_queue.cc
  DEPS prefetchd_os prefetchd_prefetch_scoring PkgConfig::xxhash)
