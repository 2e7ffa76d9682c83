#include "trace/trace_reader.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "trace/decompress.h"
#include "trace/detect.h"
#include "trace/formats/recording.h"
#include "trace/numbers.h"
#include "trace/text_encoding.h"

namespace prefetchd {

namespace {

constexpr size_t kSampleLines = 256;
constexpr size_t kMaxComments = 32;
constexpr size_t kBatchSize = 8192;

absl::Status Within(absl::string_view place, const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(place, ": ", status.message())};
}

// For a number that is too large, as it is if its `unit` is.
absl::Status WithUnitHint(const absl::Status& status, std::optional<Bytes> unit,
                          const char* flag) {
  if (unit.value_or(Bytes(1)) == Bytes(1)) return status;
  return {status.code(),
          absl::StrCat(status.message(), "; if the file counts bytes, give ",
                       flag, "=bytes")};
}

absl::StatusOr<std::unique_ptr<TraceReader>> OpenText(
    const std::string& path, const std::string& name,
    const TraceOptions& options) {
  ASSIGN_OR_RETURN(std::unique_ptr<FileSource> file, FileSource::Open(path));
  const FileSource& bottom = *file;
  ASSIGN_OR_RETURN(std::unique_ptr<ByteSource> source,
                   Decompress(std::move(file)));
  ASSIGN_OR_RETURN(source, DecodeText(std::move(source)));
  return std::make_unique<TraceReader>(name, bottom, std::move(source),
                                       options);
}

}  // namespace

absl::StatusOr<std::unique_ptr<TraceReader>> TraceReader::Open(
    const std::string& path, const TraceOptions& options) {
  const std::string name = path == "-" ? "standard input" : path;
  absl::StatusOr<std::unique_ptr<TraceReader>> reader =
      OpenText(path, name, options);
  RETURN_IF_ERROR(Within(name, reader.status()));
  RETURN_IF_ERROR((*reader)->Detect());
  return reader;
}

TraceReader::TraceReader(std::string name, const FileSource& file,
                         std::unique_ptr<ByteSource> text,
                         const TraceOptions& options)
    : options_(options),
      file_(file),
      lines_(std::move(text)),
      disks_(options.disk),
      summary_{.name = std::move(name)} {}

absl::Status TraceReader::Detect() {
  // Whether a failure ends the run depends on the format.
  const absl::Status failure = ReadSample();
  if (sample_.empty()) return failure.ok() ? NoRequests() : AtLine(failure);
  if (sample_.size() == 1 && IsStartOfRecording(sample_[0].text)) {
    cut_line_ = sample_[0].number;
    return NoRequests();
  }
  std::optional<TraceFormat> format = options_.format;
  if (!options_.columns.empty()) {
    ASSIGN_OR_RETURN(format, FindTraceFormat(kTableFormat));
  }
  const absl::StatusOr<Dialect> dialect =
      DetectDialect(sample_, format,
                    {.units = options_.units,
                     .columns = options_.columns,
                     .is_one_disk = !options_.disk.empty()});
  if (dialect.ok()) format_ = dialect->format;
  if (!failure.ok()) RETURN_IF_ERROR(EndAt(failure));
  RETURN_IF_ERROR(Within(summary_.name, dialect.status()));
  summary_.format = format_.name;
  interpreter_ = std::make_unique<LineInterpreter>(*dialect, sample_);
  return Within(summary_.name, CheckUnitsApply());
}

absl::Status TraceReader::ReadSample() {
  while (sample_.size() < kSampleLines) {
    absl::string_view line;
    ASSIGN_OR_RETURN(const bool more, ReadLine(line));
    if (!more) break;
    if (sample_.empty() && options_.columns.empty()) {
      for (const NumberedLine& comment : comments_) {
        if (const auto header = HeaderInComment(comment.text, line)) {
          sample_ = {{comment.number, *header}};
        }
      }
    }
    sample_.push_back({line_number_, std::string(line)});
  }
  return absl::OkStatus();
}

absl::Status TraceReader::CheckUnitsApply() const {
  const ColumnUnits open = interpreter_->parser().Units();
  const char* flag = nullptr;
  if (options_.units.time && !open.time) flag = "--trace_time_unit";
  if (options_.units.offset && !open.offset) flag = "--trace_offset_unit";
  if (options_.units.length && !open.length) flag = "--trace_size_unit";
  if (flag == nullptr) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      flag, " does not apply to this trace, whose format is ", format_.name));
}

// For a failure to read a line. It is none if the file may be cut off there.
absl::Status TraceReader::EndAt(const absl::Status& failure) {
  if (format_.allowed_cut != AllowedCut::kAnywhere || !lines_.FailedAtCut()) {
    return AtLine(failure);
  }
  cut_line_ = lines_.number();
  source_failed_ = true;
  return absl::OkStatus();
}

absl::Status TraceReader::Read(std::vector<TraceRequest>& batch) {
  batch.clear();
  while (batch.size() < kBatchSize) {
    absl::string_view line;
    const absl::StatusOr<bool> more = NextLine(line);
    if (!more.ok()) RETURN_IF_ERROR(EndAt(more.status()));
    if (!more.value_or(false)) break;
    if (const absl::Status status = Take(line, batch); !status.ok()) {
      return AtLine({status.code(), absl::StrCat(status.message(), " (read as ",
                                                 summary_.format, ")")});
    }
  }
  RETURN_IF_ERROR(HandOutSorted(batch));
  return summary_.requests > 0 ? absl::OkStatus() : NoRequests();
}

absl::StatusOr<bool> TraceReader::NextLine(absl::string_view& line) {
  if (sample_taken_ == sample_.size()) {
    return source_failed_ ? false : ReadLine(line);
  }
  line_number_ = sample_[sample_taken_].number;
  line = sample_[sample_taken_++].text;
  return true;
}

absl::StatusOr<bool> TraceReader::ReadLine(absl::string_view& line) {
  while (true) {
    absl::StatusOr<bool> more = lines_.Next(line);
    line_number_ = lines_.number();
    if (!more.value_or(false) || !IsBlankLine(line)) return more;
    if (sample_.empty() && !line.empty()) {
      if (comments_.size() == kMaxComments) comments_.erase(comments_.begin());
      comments_.push_back({line_number_, std::string(line)});
    }
  }
}

absl::Status TraceReader::Take(absl::string_view line,
                               std::vector<TraceRequest>& batch) {
  RawRequest raw;
  const absl::StatusOr<LineKind> kind = interpreter_->Interpret(line, raw);
  if (!kind.ok()) return SkipIfCut(kind.status());
  if (*kind != LineKind::kRequest) return absl::OkStatus();

  ByteRange range;
  if (raw.op != Op::kFlush && raw.length > Bytes(0)) {
    range = {raw.offset.RoundDown(kSectorSize),
             (raw.offset + raw.length).RoundUp(kSectorSize)};
  }
  const absl::StatusOr<std::optional<ByteRange>> placed =
      disks_.Place(raw.disk, range);
  if (!placed.ok()) {
    return WithUnitHint(placed.status(), interpreter_->parser().Units().offset,
                        "--trace_offset_unit");
  }
  if (!*placed) return absl::OkStatus();
  if (raw.op != Op::kFlush && range.empty()) {
    ++empty_requests_;
    return absl::OkStatus();
  }
  if (raw.length > kMaxTraceRequest) RETURN_IF_ERROR(CheckLength(raw));
  unit_check_.Add(raw);
  const Stamped request = {raw.nanoseconds, line_number_, raw.op,
                           range.empty() ? range : placed->value_or(range)};
  if (!format_.needs_sorting) return HandOut(request, batch);
  if (to_sort_.size() == kMaxSortedRequests) {
    return absl::OutOfRangeError(absl::StrCat(
        "there are more than the limit of ", FormatCount(kMaxSortedRequests),
        " requests to sort; sort the file by time, and give --format=table"));
  }
  to_sort_.push_back(request);
  return absl::OkStatus();
}

// For a failure to parse a line. It is none if the file is cut off within it.
absl::Status TraceReader::SkipIfCut(const absl::Status& failure) {
  const bool is_cut = lines_.is_unfinished() && sample_taken_ == sample_.size();
  if (!is_cut || format_.allowed_cut == AllowedCut::kNone ||
      absl::IsUnimplemented(failure)) {
    return failure;
  }
  cut_line_ = line_number_;
  return absl::OkStatus();
}

absl::Status TraceReader::CheckLength(const RawRequest& raw) const {
  const Bytes limit = raw.op == Op::kRead || raw.op == Op::kWrite
                          ? kMaxTraceRequest
                          : kMaxTraceErasure;
  if (raw.length <= limit) return absl::OkStatus();
  return WithUnitHint(
      absl::OutOfRangeError(absl::StrCat(
          "the ", OpName(raw.op), " of ", FormatCount(raw.length.value()),
          " bytes is longer than the limit of ", FormatSize(limit))),
      interpreter_->parser().Units().length, "--trace_size_unit");
}

// A format that needs sorting fills no batch, so its file has been read whole.
absl::Status TraceReader::HandOutSorted(std::vector<TraceRequest>& batch) {
  if (sorted_taken_ == 0) {
    std::ranges::sort(to_sort_, {}, [](const Stamped& request) {
      return std::pair(request.nanoseconds, request.line);
    });
  }
  while (sorted_taken_ < to_sort_.size() && batch.size() < kBatchSize) {
    RETURN_IF_ERROR(
        Within(summary_.name, HandOut(to_sort_[sorted_taken_++], batch)));
  }
  return absl::OkStatus();
}

absl::Status TraceReader::HandOut(const Stamped& request,
                                  std::vector<TraceRequest>& batch) {
  ASSIGN_OR_RETURN(summary_.span,
                   clock_.Advance(request.nanoseconds, request.line));
  batch.push_back({summary_.span, request.op, request.range});
  ++summary_.requests;
  if (request.op == Op::kRead) {
    ++summary_.reads;
    summary_.bytes_read += request.range.size();
  } else if (request.op == Op::kWrite) {
    ++summary_.writes;
    summary_.bytes_written += request.range.size();
  }
  return absl::OkStatus();
}

TraceSummary TraceReader::Summary() const {
  TraceSummary summary = summary_;
  summary.disks = disks_.disks();
  summary.warnings = interpreter_->Warnings();
  const auto out = std::back_inserter(summary.warnings);
  if (const auto cut = CutWarning()) summary.warnings.push_back(*cut);
  std::ranges::copy(clock_.Warnings(), out);
  std::ranges::copy(
      unit_check_.Warnings({.used = interpreter_->parser().Units(),
                            .given = options_.units,
                            .span = summary.span,
                            .leaps = clock_.leaps(),
                            .disks = summary.disks.size()}),
      out);
  if (empty_requests_ > 0) {
    summary.warnings.push_back(absl::StrCat(
        "requests of no length were left out: ", FormatCount(empty_requests_)));
  }
  return summary;
}

std::optional<std::string> TraceReader::CutWarning() const {
  if (cut_line_) {
    return absl::StrCat("the file is cut off in line ", *cut_line_,
                        ", and was read up to there");
  }
  if (interpreter_ != nullptr && interpreter_->parser().LacksEndLine()) {
    return "the recording has no 'end' line, so it has been cut off";
  }
  return std::nullopt;
}

absl::Status TraceReader::NoRequests() const {
  std::string cause = "it has no requests";
  const std::vector<std::string>& others = disks_.others();
  if (!others.empty()) {
    absl::StrAppend(&cause, " for disk ", Quoted(options_.disk),
                    others.front().empty()
                        ? "; its format names no disks"
                        : "; its disks include " + absl::StrJoin(others, " "));
  }
  if (const auto cut = CutWarning()) absl::StrAppend(&cause, "; ", *cut);
  return Within(summary_.name, absl::InvalidArgumentError(cause));
}

absl::Status TraceReader::AtLine(const absl::Status& status) const {
  return Within(absl::StrCat(summary_.name, ": line ", line_number_), status);
}

}  // namespace prefetchd
