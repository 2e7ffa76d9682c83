#ifndef PREFETCHD_DAEMON_SETTINGS_H_
#define PREFETCHD_DAEMON_SETTINGS_H_

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/mode_controller.h"
#include "nlohmann/json_fwd.hpp"

namespace prefetchd {

// The values that flags and `prefetchctl set` have in common. Errors do not
// name the flag.
absl::StatusOr<Bytes> ParseDirtyLimit(const std::string& text);
absl::StatusOr<Bytes> ParseSequentialCutoff(const std::string& text);
// Nothing for "auto".
absl::StatusOr<std::optional<Bytes>> ParseWriteBudget(const std::string& text);

// A flag that can be changed while the daemon runs.
struct Setting {
  using Change = std::function<Task<absl::Status>()>;

  std::string name;
  // The value in force, in a form that `prepare` takes.
  std::function<std::string()> show;
  // Checks a value, and changes nothing yet.
  std::function<absl::StatusOr<Change>(const std::string&)> prepare;
  bool needs_ssd = false;
};

// What `prefetchctl set` works on. To add a setting, add a row to the
// constructor.
class Settings {
 public:
  using Values = std::map<std::string, std::string>;

  Settings(Volume& volume, ModeController& modes);

  // For one that has another owner.
  void Add(Setting setting) { table_.push_back(std::move(setting)); }

  // An object of strings.
  nlohmann::ordered_json Show() const;

  // If any value is wrong, nothing changes.
  Task<absl::Status> Set(Values values);

 private:
  bool Applies(const Setting& setting) const;
  absl::StatusOr<Setting::Change> Prepare(const std::string& name,
                                          const std::string& value) const;

  Volume& volume_;
  std::vector<Setting> table_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_SETTINGS_H_
