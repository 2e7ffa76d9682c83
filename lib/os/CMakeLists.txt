prefetchd_library(prefetchd_os
  SOURCES
    block_topology.cc
    md_arrays.cc
    output_file.cc
    subprocess.cc
    sysfs.cc
  DEPS prefetchd_base)
