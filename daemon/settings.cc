#include "daemon/settings.h"

#include <chrono>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/name_table.h"
#include "base/status_macros.h"
#include "cli/command_line.h"
#include "cli/durations.h"
#include "cli/flag_file.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

using Change = Setting::Change;

absl::StatusOr<Duration> ParseSeconds(const std::string& text) {
  ASSIGN_OR_RETURN(const uint32_t seconds, ParseTime(text, kInSeconds));
  return std::chrono::seconds(seconds);
}

Task<absl::Status> Done() { co_return absl::OkStatus(); }

// A `prepare` for a change that cannot fail, and takes no time.
template <typename Parse, typename Apply>
auto AtOnce(Parse parse, Apply apply) {
  return [=](const std::string& text) -> absl::StatusOr<Change> {
    ASSIGN_OR_RETURN(const auto value, parse(text));
    return [=] {
      apply(value);
      return Done();
    };
  };
}

}  // namespace

absl::StatusOr<Bytes> ParseDirtyLimit(const std::string& text) {
  if (text.empty()) return Bytes(0);
  return ParseSizeWithin(text, kBlockSize, kMaxVolumeSize);
}

absl::StatusOr<Bytes> ParseSequentialCutoff(const std::string& text) {
  return ParseSizeWithin(text, Bytes(0), kMaxVolumeSize);
}

absl::StatusOr<std::optional<Bytes>> ParseWriteBudget(const std::string& text) {
  if (absl::EqualsIgnoreCase(text, "auto")) return std::nullopt;
  ASSIGN_OR_RETURN(const Bytes budget,
                   ParseSizeWithin(text, Bytes(0), kMaxVolumeSize));
  return budget;
}

Settings::Settings(Volume& volume, ModeController& modes) : volume_(volume) {
  SsdCache* ssd = volume.ssd();
  table_ = {
      {.name = "mode",
       .show = [&volume] { return volume.mode().name; },
       .prepare = [&modes](const std::string& text) -> absl::StatusOr<Change> {
         ASSIGN_OR_RETURN(const Mode mode, FindMode(text));
         RETURN_IF_ERROR(modes.CheckMode(mode));
         return [&modes, mode] { return modes.SetMode(mode); };
       }},
      {.name = "dirty_limit",
       .show = [ssd] { return ExactSize(ssd->cleaner().dirty_limit()); },
       .prepare = AtOnce(
           ParseDirtyLimit,
           [ssd](Bytes limit) { ssd->cleaner().set_dirty_limit(limit); }),
       .needs_ssd = true},
      {.name = "clean_delay",
       .show =
           [ssd] {
             return absl::StrCat(ssd->cleaner().delay() /
                                 std::chrono::seconds(1));
           },
       .prepare =
           AtOnce(ParseSeconds,
                  [ssd](Duration delay) { ssd->cleaner().set_delay(delay); }),
       .needs_ssd = true},
      {.name = "sequential_cutoff",
       .show = [ssd] { return ExactSize(ssd->admission().cutoff()); },
       .prepare =
           AtOnce(ParseSequentialCutoff,
                  [ssd](Bytes cutoff) { ssd->admission().set_cutoff(cutoff); }),
       .needs_ssd = true},
      {.name = "write_budget",
       .show =
           [&modes] {
             const std::optional<Bytes> budget = modes.write_budget();
             return budget ? ExactSize(*budget) : "auto";
           },
       .prepare = AtOnce(ParseWriteBudget,
                         [&modes](std::optional<Bytes> budget) {
                           modes.SetWriteBudget(budget);
                         }),
       .needs_ssd = true},
      {.name = "prefetch_budget",
       .show =
           [&volume] { return ExactSize(volume.prefetch_budget().limit()); },
       .prepare = AtOnce(ParsePrefetchBudget,
                         [&volume](Bytes limit) {
                           volume.prefetch_budget().set_limit(limit);
                         })},
  };
}

bool Settings::Applies(const Setting& setting) const {
  return !setting.needs_ssd || volume_.ssd() != nullptr;
}

nlohmann::ordered_json Settings::Show() const {
  nlohmann::ordered_json values = nlohmann::ordered_json::object();
  for (const Setting& setting : table_) {
    if (Applies(setting)) values[setting.name] = setting.show();
  }
  return values;
}

absl::StatusOr<Change> Settings::Prepare(const std::string& name,
                                         const std::string& value) const {
  const Setting* setting = FindByName(table_, CanonicalFlagName(name));
  if (setting == nullptr) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", name, "' is not one of ", JoinNames(table_),
                     "; for other flags, change the flag file and restart"));
  }
  absl::StatusOr<Change> change =
      Applies(*setting) ? setting->prepare(value)
                        : absl::FailedPreconditionError("there is no SSD");
  if (change.ok()) return change;
  return absl::InvalidArgumentError(
      absl::StrCat(setting->name, ": ", change.status().message()));
}

Task<absl::Status> Settings::Set(Values values) {
  std::vector<Change> changes;
  for (const auto& [name, value] : values) {
    CO_ASSIGN_OR_RETURN(Change change, Prepare(name, value));
    changes.push_back(std::move(change));
  }
  for (const Change& change : changes) CO_RETURN_IF_ERROR(co_await change());
  for (const auto& [name, value] : values) {
    LOG(INFO) << "set " << name << "=" << value;
  }
  co_return absl::OkStatus();
}

}  // namespace prefetchd
