#include "sim/trace_set.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "base/status_macros.h"

namespace prefetchd {

absl::StatusOr<TraceSet> TraceSet::Open(std::span<const std::string> paths,
                                        const TraceOptions& options) {
  if (paths.size() > kMaxClients) {
    return absl::InvalidArgumentError(absl::StrCat(
        "give no more than the limit of ", kMaxClients, " traces"));
  }
  if (std::ranges::count(paths, "-") > 1) {
    return absl::InvalidArgumentError("standard input can be only one trace");
  }
  TraceSet set;
  for (const std::string& path : paths) {
    ASSIGN_OR_RETURN(set.readers_.emplace_back(),
                     TraceReader::Open(path, options));
  }
  return set;
}

ByteRange TraceSet::Place(size_t client, ByteRange range) const {
  const uint64_t disk = range.begin / kDiskSpacing;
  return ByteRange::At(
      range.begin + kDiskSpacing * (disk * (size() - 1) + client),
      range.size());
}

absl::Status TraceSet::Read(size_t client, std::vector<TraceRequest>& batch) {
  RETURN_IF_ERROR(readers_[client]->Read(batch));
  if (size() == 1) return absl::OkStatus();
  const TraceSummary trace = readers_[client]->Summary();
  if (trace.disks.size() * size() > kMaxDisks ||
      (!trace.disks.empty() && trace.disks[0].range.end > kDiskSpacing)) {
    return absl::OutOfRangeError(absl::StrCat(
        trace.name, ": beside other traces, it may have up to ",
        kMaxDisks / size(), " disks of up to ", FormatSize(kDiskSpacing)));
  }
  for (TraceRequest& request : batch) {
    if (request.op != Op::kFlush) request.range = Place(client, request.range);
  }
  return absl::OkStatus();
}

std::optional<double> TraceSet::progress() const {
  double sum = 0;
  for (const auto& reader : readers_) {
    const std::optional<double> own = reader->progress();
    if (!own) return std::nullopt;
    sum += *own;
  }
  return sum / static_cast<double>(size());
}

TraceSummary TraceSet::Summary() const {
  TraceSummary all;
  std::vector<std::string> names;
  std::vector<std::string> formats;
  for (size_t client = 0; client < size(); ++client) {
    const TraceSummary one = readers_[client]->Summary();
    names.push_back(one.name);
    if (std::ranges::count(formats, one.format) == 0) {
      formats.push_back(one.format);
    }
    all.requests += one.requests;
    all.reads += one.reads;
    all.writes += one.writes;
    all.bytes_read += one.bytes_read;
    all.bytes_written += one.bytes_written;
    all.span = std::max(all.span, one.span);
    for (const TraceDisk& disk : one.disks) {
      all.disks.push_back(
          {size() == 1 ? disk.name : absl::StrCat(one.name, " ", disk.name),
           Place(client, disk.range)});
    }
    for (const std::string& warning : one.warnings) {
      all.warnings.push_back(
          size() == 1 ? warning : absl::StrCat(one.name, ": ", warning));
    }
  }
  std::ranges::sort(all.disks, {},
                    [](const TraceDisk& disk) { return disk.range.begin; });
  all.name = absl::StrJoin(names, " + ");
  all.format = absl::StrJoin(formats, "+");
  return all;
}

}  // namespace prefetchd
