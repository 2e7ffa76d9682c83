prefetchd_library(prefetchd_ssd
  SOURCES
    admission.cc
    binding/binding.cc
    binding/disk_watch.cc
    cleaner/cleaner.cc
    cleaner/cleaning_pace.cc
    cleaner/cleaning_step.cc
    cleaner/elevator.cc
    cleaner/write_throttle.cc
    format/block_hash.cc
    format/disk_record.cc
    format/log_format.cc
    format/new_cache.cc
    format/superblock.cc
    log/checkpointer.cc
    log/log_writer.cc
    log/monitored_ssd.cc
    log/recovery.cc
    log/scrub.cc
    prefetch_wear.cc
    prefetched_lines.cc
    reclaimer.cc
    ssd_cache.cc
    ssd_tier.cc
  DEPS prefetchd_backing PkgConfig::xxhash)

# Unoptimised or under a sanitizer, hashing would take most of the tests' time.
set_source_files_properties(format/block_hash.cc format/block_hash_avx2.cc
  PROPERTIES COMPILE_OPTIONS "-O3;-fno-sanitize=all")
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_sources(prefetchd_ssd PRIVATE format/block_hash_avx2.cc)
  set_property(SOURCE format/block_hash_avx2.cc APPEND PROPERTY COMPILE_OPTIONS -mavx2)
endif()
