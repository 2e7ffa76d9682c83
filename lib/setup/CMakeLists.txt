prefetchd_library(prefetchd_setup
  SOURCES
    btrfs.cc
    device_paths.cc
    devices.cc
    format.cc
    identity.cc
    paired_cache.cc
    pairing.cc
    pairing_keeper.cc
    storage.cc
  DEPS prefetchd_config absl::cleanup absl::random_random
    nlohmann_json::nlohmann_json)
