prefetchd_library(prefetchd_os
  SOURCES
    output_file.cc
    subprocess.cc
    sysfs.cc
  DEPS prefetchd_base)
