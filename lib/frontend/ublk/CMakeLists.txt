prefetchd_library(prefetchd_ublk
  SOURCES
    device_name.cc
    kernel_support.cc
    openers.cc
    ublk_control.cc
    ublk_queue.cc
    ublk_server.cc
  DEPS prefetchd_volume PkgConfig::systemd)
