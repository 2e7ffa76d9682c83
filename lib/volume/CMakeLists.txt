prefetchd_library(prefetchd_volume
  SOURCES
    hole_finder.cc
    mode.cc
    reader.cc
    request_recorder.cc
    volume.cc
    write_back.cc
    write_through.cc
    writer.cc
  DEPS prefetchd_prefetch_issue)
