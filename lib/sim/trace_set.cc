#include "sim/trace_set.h"

#include <algorithm>
#include <filesystem>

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
  set.options_ = options;
  for (const std::string& path : paths) {
    set.sources_.push_back({path});
    ASSIGN_OR_RETURN(set.sources_.back().reader,
                     TraceReader::Open(path, options));
  }
  return set;
}

absl::Status TraceSet::PrepareToRewind() {
  for (Source& source : sources_) {
    std::error_code ignored;
    if (source.path == "-" ||
        !std::filesystem::is_regular_file(source.path, ignored)) {
      ASSIGN_OR_RETURN(source.spool, RequestSpool::Create());
    }
  }
  return absl::OkStatus();
}

absl::Status TraceSet::Rewind() {
  for (Source& source : sources_) {
    source.whole = source.Summary();
    source.requests = 0;
    source.reader.reset();
    if (source.spool) {
      RETURN_IF_ERROR(source.spool->Rewind());
    } else {
      ASSIGN_OR_RETURN(source.reader, TraceReader::Open(source.path, options_));
    }
  }
  return absl::OkStatus();
}

absl::Status TraceSet::Source::Read(std::vector<TraceRequest>& batch) {
  if (!whole) {
    RETURN_IF_ERROR(reader->Read(batch));
    return spool ? spool->Append(batch) : absl::OkStatus();
  }
  batch.clear();
  const uint64_t left = whole->requests - requests;
  if (left == 0) return absl::OkStatus();
  RETURN_IF_ERROR(spool ? spool->Read(batch) : reader->Read(batch));
  if (batch.empty()) {
    return absl::DataLossError(
        absl::StrCat(whole->name, ": it got shorter while it was being read"));
  }
  if (batch.size() > left) batch.resize(left);
  requests += batch.size();
  return absl::OkStatus();
}

ByteRange TraceSet::Place(size_t client, ByteRange range) const {
  const uint64_t disk = range.begin / kDiskSpacing;
  return ByteRange::At(
      range.begin + kDiskSpacing * (disk * (size() - 1) + client),
      range.size());
}

absl::Status TraceSet::Read(size_t client, std::vector<TraceRequest>& batch) {
  RETURN_IF_ERROR(sources_[client].Read(batch));
  if (size() == 1) return absl::OkStatus();
  const TraceSummary trace = sources_[client].Summary();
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
  for (const Source& source : sources_) {
    const std::optional<double> own =
        source.whole ? static_cast<double>(source.requests) /
                           static_cast<double>(source.whole->requests)
                     : source.reader->progress();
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
    const TraceSummary one = sources_[client].Summary();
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
