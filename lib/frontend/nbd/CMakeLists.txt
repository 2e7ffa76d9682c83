prefetchd_library(prefetchd_nbd
  SOURCES
    handshake.cc
    nbd_server.cc
    transmission.cc
  DEPS prefetchd_net prefetchd_volume)
