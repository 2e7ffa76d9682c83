find_package(GTest REQUIRED)
pkg_check_modules(nbd REQUIRED IMPORTED_TARGET libnbd)

add_library(test_support STATIC
  support/content.cc
  support/fake_device.cc
  support/fake_disk_port.cc
  support/fake_machine.cc
  support/random_clients.cc
  support/sector_model.cc
  support/volatile_cache.cc
  support/volume_rig.cc)
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC
  prefetchd_daemon prefetchd_emulation prefetchd_predictors prefetchd_setup
  GTest::gmock)
target_precompile_headers(test_support PRIVATE support/testing.h)

# Optimising GoogleTest's macros takes far longer than running the tests does.
add_library(test_main STATIC support/main.cc)
target_link_libraries(test_main PUBLIC test_support)
target_compile_options(test_main PUBLIC -O0)
target_precompile_headers(test_main PRIVATE support/testing.h)

# unit_test(NAME [THREADED] SOURCES file... DEPS target...)
# The target and the label `unit` cover them all; `threaded`, those that start
# threads.
add_custom_target(unit)
add_custom_target(threaded)
function(unit_test name)
  cmake_parse_arguments(ARG "THREADED" "" "SOURCES;DEPS" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name} PRIVATE test_main ${ARG_DEPS})
  target_precompile_headers(${name} REUSE_FROM test_main)
  set(labels unit)
  if(ARG_THREADED)
    list(APPEND labels threaded)
  endif()
  foreach(label ${labels})
    add_dependencies(${label} ${name})
  endforeach()
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES LABELS "${labels}" TIMEOUT 600)
endfunction()

unit_test(volume_test SOURCES
  backing/disk_scheduler_test.cc
  backing/failed_flush_test.cc
  crash/scenarios_test.cc
  dram/eviction_test.cc
  dram/scan_resistance_test.cc
  prefetch/issue/observer_test.cc
  prefetch/issue/queue_policy_test.cc
  prefetch/issue/read_budget_test.cc
  ssd/admission_test.cc
  ssd/binding/binding_test.cc
  ssd/cleaner/cleaner_test.cc
  ssd/cleaner/overload_test.cc
  ssd/failing_ssd_test.cc
  ssd/format/log_format_test.cc
  ssd/format/superblock_test.cc
  ssd/ssd_tier_test.cc
  tiers/ssd_filler_test.cc
  tiers/ssd_prefetch_test.cc
  volume/holes_test.cc
  volume/modes_test.cc
  volume/races_test.cc
  volume/volume_test.cc)
unit_test(arbiter_test THREADED
  SOURCES
    backing/disk_model_test.cc
    backing/real_drives_test.cc
    dram/adaptive_partition_test.cc
    predictors/saved_state_test.cc
    prefetch/issue/benefit_policy_test.cc
    prefetch/runtime/predictor_set_test.cc
    prefetch/scoring/arbiter_test.cc
    sim/auto_test.cc
    sim/auto_on_drives_test.cc
    sim/auto_with_ssd_test.cc
  DEPS prefetchd_sim)
unit_test(model_test SOURCES volume/model_test.cc)
unit_test(crash_test SOURCES crash/crash_test.cc crash/crashing_node.cc
  DEPS prefetchd_cli)
if(PREFETCHD_SANITIZE)
  set_property(TEST crash_test PROPERTY ENVIRONMENT PREFETCHD_CRASHES=900)
endif()
# The sanitizers bring their own allocator.
if(NOT PREFETCHD_SANITIZE)
  add_library(allocation_counter OBJECT support/allocation_counter.cc)
  target_include_directories(allocation_counter PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  unit_test(allocation_test SOURCES volume/allocation_test.cc DEPS allocation_counter)
  # It needs a block device, so guest/devices_test runs it.
  add_executable(block_device_test io/block_device_test.cc)
  set_target_properties(block_device_test PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(block_device_test PRIVATE test_main allocation_counter prefetchd_setup)
endif()
unit_test(base_test THREADED SOURCES
  async/sync_test.cc
  base/block_map_test.cc
  base/format_test.cc
  base/histogram_test.cc
  base/spsc_ring_test.cc)
unit_test(cache_file_test SOURCES setup/cache_file_test.cc DEPS prefetchd_setup)
unit_test(cli_test THREADED
  SOURCES
    cli/background_writer_test.cc
    cli/command_line_test.cc
    cli/durations_test.cc
    cli/flag_file_test.cc
    config/volume_flags_test.cc
    os/md_arrays_test.cc
  DEPS prefetchd_cli)
unit_test(control_test THREADED
  SOURCES control/control_server_test.cc control/stats_test.cc
    daemon/watched_device_test.cc
  DEPS prefetchd_control)
unit_test(daemon_test
  SOURCES
    daemon/drive_monitor_test.cc
    daemon/live_changes_test.cc
    daemon/stop_jobs_test.cc
    metrics/metrics_test.cc
    setup/device_paths_test.cc
    setup/disk_reopener_test.cc
    setup/paired_cache_test.cc
  DEPS prefetchd_daemon prefetchd_metrics prefetchd_setup)
unit_test(emulation_test SOURCES
  emulation/disk_spec_test.cc
  emulation/emulated_disk_test.cc
  emulation/hard_drive_test.cc
  DEPS prefetchd_sim)
unit_test(io_test THREADED SOURCES
  io/event_loop_test.cc
  io/uring_device_test.cc
  io/worker_thread_test.cc
  net/unix_socket_test.cc
  os/output_file_test.cc)
unit_test(kernel_support_test SOURCES frontend/kernel_support_test.cc DEPS prefetchd_ublk)
unit_test(learning_test THREADED
  SOURCES
    daemon/periodic_save_test.cc
    predictors/bnp_jobs_test.cc
    predictors/bnp_test.cc
    predictors/gnn_test.cc
    prefetch/runtime/learned_file_test.cc
  DEPS prefetchd_sim)
target_include_directories(learning_test PRIVATE ${PROJECT_SOURCE_DIR})
unit_test(miners_test THREADED
  SOURCES
    predictors/kbp_test.cc
    predictors/miners_test.cc
    predictors/rules_test.cc
  DEPS prefetchd_sim)
unit_test(nbd_test THREADED
  SOURCES frontend/nbd_test.cc
  DEPS prefetchd_nbd PkgConfig::nbd)
unit_test(prefetch_test THREADED SOURCES
  predictors/amp_test.cc
  predictors/baselines_test.cc
  predictors/mithril_test.cc
  predictors/regions_test.cc
  predictors/registry_test.cc
  prefetch/api/association_table_test.cc
  prefetch/runtime/engine_test.cc
  prefetch/runtime/prefetch_queue_test.cc)
unit_test(record_test THREADED
  SOURCES control/record_test.cc
  DEPS prefetchd_control)
unit_test(sim_test THREADED
  SOURCES
    sim/client_test.cc
    sim/comparison_test.cc
    sim/devices_test.cc
    sim/metered_engine_test.cc
    sim/report_test.cc
    sim/retention_test.cc
    sim/simulation_test.cc
    sim/sizing_test.cc
    sim/trace_profile_test.cc
    sim/trace_set_test.cc
  DEPS prefetchd_sim)
unit_test(trace_test
  SOURCES
    trace/damage_test.cc
    trace/dialects_test.cc
    trace/formats_test.cc
    trace/iolog_writer_test.cc
    trace/recording_test.cc
    trace/tables_test.cc
    trace/tracers_test.cc
  DEPS prefetchd_trace)

# A fuzz target is linked with libFuzzer where the build has it. Elsewhere it is
# a test that replays its corpus.
foreach(name superblock log nbd control)
  add_executable(${name}_fuzzer fuzz/${name}_fuzzer.cc)
  set_target_properties(${name}_fuzzer PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name}_fuzzer PRIVATE
    test_support prefetchd_control prefetchd_nbd)
  if(PREFETCHD_SANITIZE MATCHES fuzzer)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(${name}_fuzzer PRIVATE fuzz_replay)
    add_dependencies(unit ${name}_fuzzer)
    add_test(NAME ${name}_corpus COMMAND ${name}_fuzzer
      ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus/${name})
    set_tests_properties(${name}_corpus PROPERTIES LABELS unit TIMEOUT 600)
  endif()
endforeach()
add_library(fuzz_replay OBJECT fuzz/replay.cc)
target_include_directories(fuzz_replay PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})

# script_test(PATH [GUEST OPTION]...)
# A script under guest/ runs in the guest, which takes the options.
function(script_test path)
  get_filename_component(label ${path} DIRECTORY)
  set(command ${CMAKE_CURRENT_SOURCE_DIR}/${path})
  if(label STREQUAL guest)
    list(PREPEND command ${PROJECT_SOURCE_DIR}/tools/guest/run ${ARGN})
  endif()
  add_test(NAME ${path} COMMAND ${command})
  set_tests_properties(${path} PROPERTIES LABELS ${label} TIMEOUT 1200
    ENVIRONMENT PREFETCHD_BUILD=${PROJECT_BINARY_DIR})
  if(label STREQUAL guest)
    set_tests_properties(${path} PROPERTIES RESOURCE_LOCK guest COST 100)
  endif()
endfunction()

script_test(system/bad_input_test)
script_test(system/check_test)
script_test(system/install_test)
script_test(system/metrics_test)
script_test(system/models_test)
script_test(system/nbd_test)
script_test(system/operations_test)
script_test(system/programs_test)
set_tests_properties(system/programs_test PROPERTIES SKIP_RETURN_CODE 77)
script_test(system/recovery_test)
script_test(system/sim_test)
script_test(system/snapshot_test)
script_test(system/tools_test)
script_test(system/traces_test)
if(NOT PREFETCHD_SANITIZE)
  script_test(guest/devices_test)
endif()
set(ublk_disks
  --disk=512M --disk=512M:512:4096 --disk=512M:4096
  --disk=32M --disk=32M:512:4096 --disk=32M:4096)
script_test(guest/ublk_test ${ublk_disks})
script_test(guest/disks_test --monitor --disk=256M --disk=256M --disk=256M)
script_test(guest/operations_test --monitor --disk=64M --disk=64M)
script_test(guest/reopen_test --disk=64M --nvme=64M)
script_test(system/blank_ssd_test)
script_test(guest/faults_test --disk=64M --disk=64M)
script_test(guest/health_test --disk=64M --disk=64M)
script_test(guest/peers_test --disk=11G --nvme=5G)
script_test(guest/recovery_test --disk=256M)
script_test(guest/restart_test --disk=256M)
script_test(system/power_loss_test)
set_tests_properties(system/power_loss_test PROPERTIES LABELS guest RESOURCE_LOCK guest)

# long_test(NAME COMMAND...)
# Only `tests/run --long` runs these.
function(long_test name)
  add_test(NAME long/${name} COMMAND ${ARGN})
  set_tests_properties(long/${name} PROPERTIES LABELS long TIMEOUT 7200
    ENVIRONMENT PREFETCHD_BUILD=${PROJECT_BINARY_DIR})
endfunction()

set(in_guest ${PROJECT_SOURCE_DIR}/tools/guest/run --timeout=7000 --disk=256M)
set(restarts env RESTARTS=300 ${CMAKE_CURRENT_SOURCE_DIR}/guest/restart_test)
long_test(crash_test $<TARGET_FILE:crash_test> --crashes=1000000 --gtest_brief=1)
long_test(restart_test ${in_guest} ${restarts})
long_test(restart_test_6.1 ${in_guest} --kernel=6.1 ${restarts})
long_test(boot_test ${CMAKE_CURRENT_SOURCE_DIR}/boot/run)
long_test(boot_stacks_test ${CMAKE_CURRENT_SOURCE_DIR}/boot/run stacks)
foreach(kernel 6.1 newest)
  long_test(ublk_test_${kernel} ${PROJECT_SOURCE_DIR}/tools/guest/run --timeout=7000
    --kernel=${kernel} ${ublk_disks} ${CMAKE_CURRENT_SOURCE_DIR}/guest/ublk_test)
  long_test(recovery_test_${kernel} ${in_guest} --kernel=${kernel}
    ${CMAKE_CURRENT_SOURCE_DIR}/guest/recovery_test)
endforeach()
long_test(unsafe_kernel_test ${in_guest} --kernel=6.18.5
  ${CMAKE_CURRENT_SOURCE_DIR}/guest/unsafe_kernel_test)
foreach(stack md iscsi ceph)
  long_test(${stack}_test ${CMAKE_CURRENT_SOURCE_DIR}/stacks/run ${stack}_test)
endforeach()
long_test(qemu_test ${CMAKE_CURRENT_SOURCE_DIR}/stacks/qemu_test)
long_test(two_hosts_test ${CMAKE_CURRENT_SOURCE_DIR}/stacks/two_hosts_test)
