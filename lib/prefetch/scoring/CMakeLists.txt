prefetchd_library(prefetchd_prefetch_scoring
  SOURCES
    arbiter.cc
    pending_prefetches.cc
    predictor_backoff.cc
    shadow_evaluator.cc
    yield_model.cc
  DEPS prefetchd_prefetch_api)
