prefetchd_library(prefetchd_setup
  SOURCES
    device_paths.cc
    devices.cc
    folders.cc
    format.cc
    identity.cc
    memory_budget.cc
    paired_cache.cc
    pairing.cc
    pairing_keeper.cc
    storage.cc
    volume_config.cc
  DEPS prefetchd_cache prefetchd_cli absl::cleanup absl::random_random
    nlohmann_json::nlohmann_json)
