#ifndef PREFETCHD_TRACE_TRACE_READER_H_
#define PREFETCHD_TRACE_TRACE_READER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "trace/byte_source.h"
#include "trace/disk_map.h"
#include "trace/formats/format.h"
#include "trace/line_interpreter.h"
#include "trace/line_reader.h"
#include "trace/trace_clock.h"
#include "trace/trace_request.h"
#include "trace/unit_check.h"

namespace prefetchd {

struct TraceOptions {
  std::optional<TraceFormat> format;  // Nothing to detect it.
  std::string disk;                   // Empty for all.
  // From ParseColumnList, in place of a header. The trace is then a table.
  std::vector<std::string> columns;
  ColumnUnits units;  // In place of those of the format or the header.
};

// The most requests of a format that needs sorting, which is done in memory.
inline constexpr size_t kMaxSortedRequests = 10'000'000;

// What has been read of a trace.
struct TraceSummary {
  std::string name;
  std::string format;
  uint64_t requests = 0;
  uint64_t reads = 0;
  uint64_t writes = 0;
  Bytes bytes_read;
  Bytes bytes_written;
  Duration span{0};
  std::vector<TraceDisk> disks;
  std::vector<std::string> warnings;
};

// Reads a trace once, from start to end, in memory that does not grow with it,
// unless its format needs sorting. Errors name the file, the line and the
// cause. After one, read no more.
class TraceReader {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<TraceReader>> Open(
      const std::string& path, const TraceOptions& options = {});

  // For Open. `file` is at the bottom of `text`.
  TraceReader(std::string name, const FileSource& file,
              std::unique_ptr<ByteSource> text, const TraceOptions& options);

  // Replaces the content of `batch` with the next requests, and leaves it empty
  // at the end. A trace without any request is an error.
  absl::Status Read(std::vector<TraceRequest>& batch);

  // From 0 to 1. Nothing for a pipe.
  std::optional<double> progress() const { return file_.progress(); }

  TraceSummary Summary() const;

 private:
  // A request that has its place, and not yet its time.
  struct Stamped {
    std::optional<uint64_t> nanoseconds;
    uint64_t line = 0;
    Op op = Op::kRead;
    ByteRange range;
  };

  absl::Status Detect();
  absl::Status ReadSample();
  absl::Status CheckUnitsApply() const;
  absl::Status EndAt(const absl::Status& failure);
  absl::StatusOr<bool> NextLine(absl::string_view& line);
  absl::StatusOr<bool> ReadLine(absl::string_view& line);
  absl::Status Take(absl::string_view line, std::vector<TraceRequest>& batch);
  absl::Status SkipIfCut(const absl::Status& failure);
  absl::Status CheckLength(const RawRequest& raw) const;
  absl::Status HandOutSorted(std::vector<TraceRequest>& batch);
  absl::Status HandOut(const Stamped& request,
                       std::vector<TraceRequest>& batch);
  std::optional<std::string> CutWarning() const;
  absl::Status NoRequests() const;
  absl::Status AtLine(const absl::Status& status) const;

  const TraceOptions options_;
  const FileSource& file_;
  LineReader lines_;
  std::vector<NumberedLine> sample_;  // The lines that detection has read.
  size_t sample_taken_ = 0;
  uint64_t line_number_ = 0;
  std::vector<NumberedLine> comments_;  // The last few above the sample.
  TraceFormat format_{};
  std::unique_ptr<LineInterpreter> interpreter_;
  std::optional<uint64_t> cut_line_;  // Nothing is read from there on.
  bool source_failed_ = false;
  std::vector<Stamped> to_sort_;
  size_t sorted_taken_ = 0;
  DiskMap disks_;
  TraceClock clock_;
  UnitCheck unit_check_;
  TraceSummary summary_;
  uint64_t empty_requests_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_TRACE_READER_H_
