# The parts that the tests run on fake devices.
add_library(prefetchd_daemon STATIC
  commands.cc
  drive_monitor.cc
  mode_controller.cc
  periodic_save.cc
  settings.cc
  stop_jobs.cc
  stop_signal.cc
  supervisor.cc
  warmer.cc
  watched_device.cc)
target_include_directories(prefetchd_daemon PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(prefetchd_daemon PUBLIC prefetchd_control
  PRIVATE PkgConfig::systemd)

add_executable(prefetchd
  config.cc
  daemon.cc
  health_monitor.cc
  learning.cc
  main.cc
  memory_lock.cc
  memory_plan.cc
  own_daemon.cc
  start_check.cc)
target_link_libraries(prefetchd PRIVATE
  prefetchd_daemon prefetchd_emulation prefetchd_metrics prefetchd_nbd
  prefetchd_predictors prefetchd_setup prefetchd_ublk)
