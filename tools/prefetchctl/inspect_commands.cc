// inspect and check, which open a stopped cache for reading only.

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "nlohmann/json.hpp"
#include "setup/devices.h"
#include "ssd/log/scrub.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

// Facts for people and for scripts, side by side.
class Report {
 public:
  void Add(const char* label, const std::string& text, const char* key,
           Json value) {
    absl::StrAppendFormat(&table_, "%-22s%s\n", label, Printable(text));
    json_[key] = std::move(value);
  }
  void AddSize(const char* label, const char* key, Bytes size) {
    Add(label, FormatSize(size), key, size.value());
  }
  void AddCount(const char* label, const char* key, uint64_t count) {
    Add(label, FormatCount(count), key, count);
  }

  void Print() const { PrintResult(json_, table_); }

 private:
  std::string table_;
  Json json_;
};

void Describe(const Superblock& found, const LogContent& content,
              Report& report) {
  const std::string id =
      absl::StrFormat("%016x%016x", found.id[0], found.id[1]);
  const std::string& identity = found.backing.identity;
  report.Add("Cache", id, "id", id);
  report.AddCount("Format version", "format_version", found.format.version);
  std::vector<std::string> features;
  features.reserve(found.format.features.size());
  for (const CacheFeature& feature : found.format.features) {
    features.push_back(feature.name);
  }
  report.Add("Features",
             features.empty() ? "none" : absl::StrJoin(features, ", "),
             "features", features);
  report.AddSize("Size", "size_bytes", found.size);
  report.AddSize("Block size", "block_bytes", found.log.line_size);
  report.AddSize("Index in RAM", "index_bytes",
                 LineIndex::MemoryFor(found.log.slots()));
  report.Add("Backing disk", identity.empty() ? "no identity" : identity,
             "backing_identity", identity);
  report.AddSize("Backing size", "backing_bytes", found.backing.geometry.size);
  report.AddCount("Starts", "starts", found.epoch);
  report.Add("Last run",
             found.running ? "crashed or killed" : "stopped cleanly",
             "stopped_cleanly", !found.running);
  report.AddSize("Cached", "cached_bytes", content.cached());
  report.AddSize("Dirty", "dirty_bytes", content.dirty());
  report.AddSize("Read by a restart", "restart_read_bytes", content.bytes_read);
  report.AddCount("Damaged segments", "damaged_segments",
                  content.damaged_segments);
}

absl::Status Check(EventLoop& loop, Device& device, const LogContent& content,
                   Report& report) {
  const ScrubResult result = loop.Run(Scrub(device, content));
  report.AddSize("Checked", "checked_bytes", result.checked);
  report.AddSize("Damaged, clean", "damaged_clean_bytes", result.damaged_clean);
  report.AddSize("Damaged, dirty", "damaged_dirty_bytes", result.damaged_dirty);
  if (content.dirty_in_doubt || content.end_in_doubt) {
    return absl::DataLossError(
        "the log is damaged, and may have lost dirty data");
  }
  if (result.damaged_dirty > Bytes(0)) {
    return absl::DataLossError(
        absl::StrCat(FormatSize(result.damaged_dirty),
                     " of dirty data is damaged, as at byte ",
                     result.a_damaged_address.value(), " of the disk"));
  }
  if (result.damaged_clean > Bytes(0) || content.damaged_segments > 0) {
    return absl::DataLossError(
        "the cache is damaged, but the disk has all of that data");
  }
  return absl::OkStatus();
}

absl::Status Run(bool check) {
  RETURN_IF_ERROR(UseDevicesOfStoppedVolume());
  if (FLAGS_cache.empty()) {
    return absl::InvalidArgumentError(
        "give the cache device with --cache=PATH");
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<EventLoop> loop, EventLoop::Create());
  ASSIGN_OR_RETURN(
      const std::unique_ptr<UringDevice> cache,
      OpenCacheDevice(*loop, FLAGS_cache, DeviceFile::Use::kReadOnly));
  ASSIGN_OR_RETURN(const Superblock found, CheckCache(*loop, *cache));
  const LogContent content = loop->Run(RecoverLog(*cache, found));

  Report report;
  Describe(found, content, report);
  const absl::Status status =
      check ? Check(*loop, *cache, content, report) : absl::OkStatus();
  report.Print();
  return status;
}

// --backing is not needed, but is taken since the other commands have it.
std::vector<FlagUse> Flags() {
  return {{"cache", "PATH"}, {"name", "NAME"}, {"json"}, {"backing", "PATH"}};
}

}  // namespace

Command InspectCommand() {
  return {"prefetchctl inspect [--cache=PATH | --name=NAME] [--json]",
          "Describes a stopped cache, without changing it.", Flags(),
          [] { return Run(/*check=*/false); }, &FLAGS_cache};
}

Command CheckCommand() {
  return {"prefetchctl check [--cache=PATH | --name=NAME] [--json]",
          "Verifies every checksum of a stopped cache, without changing it.",
          Flags(), [] { return Run(/*check=*/true); }, &FLAGS_cache};
}

}  // namespace prefetchd
