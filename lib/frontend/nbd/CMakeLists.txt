prefetchd_library(prefetchd_nbd
  SOURCES
    commands.cc
    handshake.cc
    nbd_server.cc
    reply.cc
    transmission.cc
  DEPS prefetchd_net prefetchd_volume)
