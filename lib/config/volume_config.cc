#include "config/volume_config.h"

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "config/folders.h"
#include "config/volume_flags.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

constexpr const char* kSuffix = ".conf";

auto IsAbout(const std::string& flag) {
  return [&flag](const FlagSetting& setting) {
    return CanonicalFlagName(setting.name) == flag;
  };
}

}  // namespace

VolumeConfig VolumeConfig::Read(const std::string& name) {
  VolumeConfig config = {.name = name};
  const absl::StatusOr<std::vector<FlagSetting>> settings =
      ReadFlagFile(config.path());
  config.status = settings.status();
  if (settings.ok()) config.settings = *settings;
  // The daemon gives the warnings.
  for (FlagSetting& setting : config.settings) InterpretVolumeFlag(setting);
  return config;
}

std::vector<VolumeConfig> VolumeConfig::ReadAll() {
  std::vector<VolumeConfig> configs;
  for (const std::filesystem::path& file : EntriesOf(ConfigFolder())) {
    // Editors keep their locks and drafts under names with a leading dot.
    if (file.extension() == kSuffix && !file.stem().native().starts_with('.')) {
      configs.push_back(Read(file.stem()));
    }
  }
  return configs;
}

std::string VolumeConfig::path() const {
  return absl::StrCat(ConfigFolder(), "/", name, kSuffix);
}

std::string VolumeConfig::unit() const {
  return name == kDefaultVolume ? "prefetchd" : "prefetchd@" + name;
}

std::string VolumeConfig::Get(const std::string& flag) const {
  const auto is_it = IsAbout(flag);
  std::string value;
  for (const FlagSetting& setting : settings) {
    if (is_it(setting)) value = setting.value.value_or("");
  }
  return value;
}

void VolumeConfig::Set(const std::string& flag, const std::string& value) {
  std::erase_if(settings, IsAbout(flag));
  if (!value.empty()) settings.push_back({flag, value});
}

absl::StatusOr<std::string> VolumeConfig::Text() const {
  std::string text = absl::StrCat(
      "# Flags for prefetchd; see prefetchd(8). To apply a change:\n"
      "#   systemctl restart ",
      unit(), "\n");
  for (const FlagSetting& setting : settings) {
    ASSIGN_OR_RETURN(const std::string line, FormatFlagLine(setting));
    text += line;
  }
  return text;
}

}  // namespace prefetchd
