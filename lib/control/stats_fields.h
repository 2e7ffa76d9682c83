#ifndef PREFETCHD_CONTROL_STATS_FIELDS_H_
#define PREFETCHD_CONTROL_STATS_FIELDS_H_

// Reads the result of the "stats" command. These throw if it has another shape,
// so call them within Checked.

#include <chrono>
#include <cmath>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"
#include "nlohmann/json.hpp"

namespace prefetchd::stats_fields {

using Json = nlohmann::ordered_json;

template <typename Read>
auto Checked(const Read& read) -> absl::StatusOr<decltype(read())> {
  try {
    return read();
  } catch (const Json::exception& error) {
    return absl::InternalError(absl::StrCat(
        "the daemon's statistics are not as expected: ", error.what()));
  }
}

inline double Number(const Json& object, const char* key) {
  return object.at(key).get<double>();
}

inline std::string Text(const Json& object, const char* key) {
  return Printable(object.at(key).get<std::string>());
}

inline std::string Count(const Json& object, const char* key) {
  return FormatCount(object.at(key).get<uint64_t>());
}

inline std::string Size(const Json& object, const char* key) {
  return FormatSize(Bytes(object.at(key).get<uint64_t>()));
}

inline std::string Share(double part, double whole) {
  return whole > 0 ? absl::StrFormat("%.1f%%", 100 * part / whole) : "-";
}

inline std::string Seconds(const Json& object, const char* key) {
  const std::chrono::seconds time(std::llround(Number(object, key)));
  return time.count() > 0 ? FormatDuration(time) : "0 s";
}

inline std::string Uptime(const Json& stats) {
  return Seconds(stats, "uptime_seconds");
}

// An older daemon does not say.
inline bool IsDetached(const Json& stats) {
  return stats.value("detached", false);
}

// Null if it is not there, as in the answer of an older daemon.
inline Json Optional(const Json& object, const char* pointer) {
  const Json::json_pointer place(pointer);
  return object.contains(place) ? object.at(place) : Json();
}

}  // namespace prefetchd::stats_fields

#endif  // PREFETCHD_CONTROL_STATS_FIELDS_H_
