prefetchd_library(prefetchd_cli
  SOURCES
    background_writer.cc
    command_line.cc
    durations.cc
    flag_file.cc
    program.cc
    progress_bar.cc
    text_layout.cc
  DEPS prefetchd_base gflags)
set_source_files_properties(command_line.cc PROPERTIES
  COMPILE_DEFINITIONS PREFETCHD_VERSION="${PROJECT_VERSION}")
