prefetchd_library(prefetchd_prefetch
  SOURCES
    arbiter.cc
    association_table.cc
    engine.cc
    learner.cc
    learner_thread.cc
    prefetch_queue.cc
    probation.cc
    roster.cc
    scorecard.cc
    want_map.cc
    yield_model.cc
  DEPS prefetchd_base)
