prefetchd_library(prefetchd_setup
  SOURCES
    devices.cc
    folders.cc
    format.cc
    identity.cc
    pairing.cc
    storage.cc
  DEPS prefetchd_cache absl::cleanup absl::random_random
    nlohmann_json::nlohmann_json)
