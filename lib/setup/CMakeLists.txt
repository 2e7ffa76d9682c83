prefetchd_library(prefetchd_setup
  SOURCES
    btrfs.cc
    device_paths.cc
    devices.cc
    disk_reopener.cc
    format.cc
    identity.cc
    paired_cache.cc
    pairing.cc
    pairing_keeper.cc
    removable_disk.cc
    storage.cc
    system_disk.cc
  DEPS prefetchd_config absl::cleanup absl::random_random
    nlohmann_json::nlohmann_json)
