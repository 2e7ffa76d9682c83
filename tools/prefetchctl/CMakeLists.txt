add_executable(prefetchctl
  dirty_commands.cc
  doctor/doctor_command.cc
  doctor/machine_checks.cc
  doctor/raw_disk_checks.cc
  doctor/scanner_config.cc
  doctor/volume_checks.cc
  format_command.cc
  format_flags.cc
  inspect_commands.cc
  main.cc
  offline_volume.cc
  record_command.cc
  remove_command.cc
  set_commands.cc
  setup_command.cc
  shared_flags.cc
  stats_command.cc
  status_commands.cc
  udev_command.cc
  volumes.cc
  warm_command.cc)
target_include_directories(prefetchctl PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(prefetchctl PRIVATE
  prefetchd_control prefetchd_predictors prefetchd_setup prefetchd_trace
  prefetchd_ublk)
