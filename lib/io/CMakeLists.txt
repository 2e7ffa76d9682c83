prefetchd_library(prefetchd_io
  SOURCES
    device.cc
    device_file.cc
    emulated_disk.cc
    event_loop.cc
    output_file.cc
    poll_policy.cc
    registered_buffers.cc
    signatures.cc
    socket_stream.cc
    subprocess.cc
    sysfs.cc
    unix_server.cc
    unix_socket.cc
    uring_device.cc
    worker_thread.cc
  DEPS prefetchd_base PkgConfig::blkid PkgConfig::uring)
