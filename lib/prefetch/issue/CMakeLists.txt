prefetchd_library(prefetchd_prefetch_issue
  SOURCES
    benefit_policy.cc
    extent_planner.cc
    observer.cc
    prefetch_accounting.cc
    prefetch_scheduler.cc
    queue_policy.cc
    read_budget.cc
    region_policy.cc
    ssd_pricing.cc
    ssd_read_ahead.cc
    tier_view.cc
  DEPS prefetchd_cli prefetchd_prefetch_runtime prefetchd_tiers)
