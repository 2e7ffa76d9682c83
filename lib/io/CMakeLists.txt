prefetchd_library(prefetchd_io
  SOURCES
    device.cc
    device_file.cc
    device_stats.cc
    event_loop.cc
    file_holes.cc
    holders.cc
    poll_policy.cc
    registered_buffers.cc
    signatures.cc
    uring_device.cc
    worker_thread.cc
  DEPS prefetchd_async prefetchd_os PkgConfig::blkid PkgConfig::uring)
