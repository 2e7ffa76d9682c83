prefetchd_library(prefetchd_emulation
  SOURCES
    disk_spec.cc
    emulated_disk.cc
    hard_drive.cc
    network_disk.cc
    platters.cc
    read_buffer.cc
    simple_disk.cc
    striped_array.cc
  DEPS prefetchd_io)
