#ifndef PREFETCHD_CONFIG_VOLUME_CONFIG_H_
#define PREFETCHD_CONFIG_VOLUME_CONFIG_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "cli/flag_file.h"

namespace prefetchd {

// A volume's flag file, NAME.conf in the ConfigFolder, for the programs that
// need to know what the daemon will be told. Calls block.
struct VolumeConfig {
  // A file that is missing or cannot be understood has a `status`.
  static VolumeConfig Read(const std::string& name);
  // By name.
  static std::vector<VolumeConfig> ReadAll();

  std::string path() const;
  bool exists() const { return !absl::IsNotFound(status); }
  // The systemd unit that serves it.
  std::string unit() const;

  // The value that counts, or empty.
  std::string Get(const std::string& flag) const;
  // An empty `value` takes the flag out.
  void Set(const std::string& flag, const std::string& value);

  // The settings as a file's content.
  absl::StatusOr<std::string> Text() const;

  std::string name;
  absl::Status status;
  std::vector<FlagSetting> settings;
};

inline constexpr const char* kDefaultVolume = "default";

}  // namespace prefetchd

#endif  // PREFETCHD_CONFIG_VOLUME_CONFIG_H_
