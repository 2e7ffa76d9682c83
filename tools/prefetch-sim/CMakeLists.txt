add_executable(prefetch-sim
  flags.cc
  main.cc
  passes.cc
  print.cc
  sizing.cc
  trace_flags.cc)
target_include_directories(prefetch-sim PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(prefetch-sim PRIVATE
  prefetchd_cli prefetchd_config prefetchd_sim)
