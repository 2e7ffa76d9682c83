prefetchd_library(prefetchd_cache
  SOURCES
    direct_change.cc
    disk_model.cc
    disk_scheduler.cc
    disk_writer.cc
    displaced_blocks.cc
    dram_tier.cc
    earnings.cc
    eviction/arc.cc
    eviction/lru.cc
    eviction/registry.cc
    eviction/s3fifo.cc
    fetcher.cc
    lull_model.cc
    mode.cc
    observer.cc
    prefetcher.cc
    reader.cc
    request_recorder.cc
    space_market.cc
    ssd/admission.cc
    ssd/binding.cc
    ssd/block_hash.cc
    ssd/checkpointer.cc
    ssd/cleaner.cc
    ssd/cleaning_pace.cc
    ssd/cleaning_step.cc
    ssd/disk_record.cc
    ssd/disk_watch.cc
    ssd/elevator.cc
    ssd/log_format.cc
    ssd/log_writer.cc
    ssd/monitored_ssd.cc
    ssd/new_cache.cc
    ssd/reclaimer.cc
    ssd/recovery.cc
    ssd/scrub.cc
    ssd/ssd_cache.cc
    ssd/ssd_tier.cc
    ssd/superblock.cc
    ssd/write_throttle.cc
    ssd_filler.cc
    sweep_planner.cc
    sweeper.cc
    tiers.cc
    volume.cc
    volume_stats.cc
    write_back.cc
    writer.cc
  DEPS prefetchd_io prefetchd_prefetch PkgConfig::xxhash)

# Unoptimised or under a sanitizer, hashing would take most of the tests' time.
set_source_files_properties(ssd/block_hash.cc ssd/block_hash_avx2.cc
  PROPERTIES COMPILE_OPTIONS "-O3;-fno-sanitize=all")
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_sources(prefetchd_cache PRIVATE ssd/block_hash_avx2.cc)
  set_property(SOURCE ssd/block_hash_avx2.cc APPEND PROPERTY COMPILE_OPTIONS -mavx2)
endif()
