prefetchd_library(prefetchd_net
  SOURCES
    socket_stream.cc
    unix_server.cc
    unix_socket.cc
  DEPS prefetchd_io)
