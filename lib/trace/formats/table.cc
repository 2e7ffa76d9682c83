// Any table whose columns are named, by a header or by the user. The Disk Usage
// table of Windows Performance Analyzer (WPA) is one:
//
//   IO Type;Init Time (s);Size (B);Min Offset;Disk
//   Read;0,250000000;8.192;0x0000000000100000;0

#include <algorithm>
#include <array>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "trace/formats/column_names.h"
#include "trace/formats/column_parser.h"
#include "trace/formats/format.h"
#include "trace/formats/table_layout.h"
#include "trace/formats/tracer_notes.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

bool IsNumeric(absl::string_view field) {
  return LooksLikeNumber(field) || absl::StartsWithIgnoreCase(field, "0x");
}

class TableParser final : public LineParser {
 public:
  TableParser(const ParserOptions& options, bool is_wpa)
      : options_(options),
        is_wpa_(is_wpa),
        header_(ReadHeader(
            Fields(options.columns.begin(), options.columns.end()))) {}

  // The header is the last line above the rows that could be one.
  void Preview(const Fields& fields) override {
    const Fields& row = Align(fields) ? aligned_ : fields;
    if (LooksLikeRow(row)) {
      rows_.emplace_back(row.begin(), row.end());
    } else if (rows_.empty() && options_.columns.empty() &&
               std::ranges::none_of(fields, IsDigits)) {
      std::vector<NamedColumn> header = ReadHeader(fields);
      const std::optional<size_t> offset = FindRole(header, Role::kOffset);
      if (offset && NamesExtent(header) &&
          (!is_wpa_ || SimplifiedName(header[*offset].name) == "minoffset")) {
        header_ = std::move(header);
        heading_ = TableRow(fields.begin(), fields.end());
      }
    }
  }

  void EndPreview() override {
    if (header_.empty()) return;
    table_ = std::make_unique<TableLayout>(header_, rows_, options_);
    rows_parser_ = MakeColumnParser(table_->layout(), options_);
    rows_ = {};
  }

  absl::StatusOr<LineKind> Parse(const Fields& fields,
                                 RawRequest& request) override {
    if (!table_) return NoHeader();
    const Fields& row = Align(fields) ? aligned_ : fields;
    absl::StatusOr<LineKind> kind = ParseRow(row, request);
    if (kind.ok()) return kind;
    if (Mend(row)) kind = ParseRow(mended_, request);
    if (!absl::IsInvalidArgument(kind.status())) return kind;
    if (notes_.TakeRemark(fields)) return LineKind::kIgnored;
    // With many columns of text, a damaged row could pass for a title.
    if (LooksLikeRow(row)) return absl::DataLossError(kind.status().message());
    return kind;
  }

  absl::StatusOr<LineKind> TakeHeading(const Fields& fields) override {
    if (header_.empty() && options_.format_is_given &&
        std::ranges::any_of(fields, IsNumeric)) {
      return NoHeader();
    }
    if (!std::ranges::equal(fields, heading_)) return LineKind::kIgnored;
    if (is_wpa_) return LineKind::kHeader;
    const auto names = [&](Role role) {
      const std::optional<size_t> at = FindRole(header_, role);
      return at && (role == Role::kOp || !header_[*at].is_vague);
    };
    return names(Role::kTime) && names(Role::kOp) ? LineKind::kColumnNames
                                                  : LineKind::kIgnored;
  }

  ColumnUnits Units() const override {
    return table_ ? rows_parser_->Units() : options_.units;
  }

  std::vector<std::string> Warnings() const override {
    if (!table_) return {};
    std::vector<std::string> warnings = table_->warnings();
    std::ranges::copy(rows_parser_->Warnings(), std::back_inserter(warnings));
    std::ranges::copy(notes_.Warnings(), std::back_inserter(warnings));
    return warnings;
  }

 private:
  absl::Status NoHeader() const {
    return absl::InvalidArgumentError(
        is_wpa_ ? "no header above it names 'Min Offset' and 'Size'"
                : "no header above it names an offset and a size; name the "
                  "columns with --trace_columns");
  }

  bool LooksLikeRow(const Fields& fields) const {
    return std::ranges::any_of(
        std::to_array({Role::kOffset, Role::kLength}), [&](Role role) {
          const size_t at = FindRole(header_, role).value_or(fields.size());
          return at < fields.size() && IsNumeric(fields[at]);
        });
  }

  // Between blanks, a program's name may make any number of fields. If it has
  // made several, this makes aligned_ of the row with only one.
  bool Align(const Fields& fields) {
    if (options_.separator != kBlanks || fields.size() <= header_.size()) {
      return false;
    }
    const std::optional<size_t> process = FindRole(header_, Role::kProcess);
    if (!process) return false;
    aligned_ = fields;
    const auto first = aligned_.begin() + *process;
    aligned_.erase(first, first + (fields.size() - header_.size()));
    return true;
  }

  absl::StatusOr<LineKind> ParseRow(const Fields& row, RawRequest& request) {
    // Between blanks, an empty field moves all that follow it.
    const bool is_shifted =
        row.size() > header_.size() ||
        (row.size() < header_.size() && options_.separator == kBlanks);
    if (is_shifted && options_.columns.empty()) {
      return absl::InvalidArgumentError(absl::StrCat(
          "there should be ", header_.size(), " fields, not ", row.size()));
    }
    request = {};
    return rows_parser_->Parse(row, request);
  }

  // Makes mended_ of a row that is sound, but only in a table: a flush may have
  // anything for its extent, and "512.000" may be known to be 512000.
  bool Mend(const Fields& row) {
    const size_t op = FindRole(header_, Role::kOp).value_or(row.size());
    const size_t offset = FindRole(header_, Role::kOffset).value_or(0);
    const size_t length = FindRole(header_, Role::kLength).value_or(0);
    mended_ = row;
    if (op < row.size() && FindOp(table_->layout(), row[op]) == Op::kFlush) {
      mended_.resize(std::max(row.size(), header_.size()));
      mended_[offset] = mended_[length] = "0";
      return true;
    }
    if (!(is_wpa_ || table_->groups_digits()) || length >= row.size() ||
        !IsGrouped(row[length])) {
      return false;
    }
    digits_ = SimplifiedName(row[length]);
    mended_[length] = digits_;
    return true;
  }

  const ParserOptions options_;
  const bool is_wpa_;
  std::vector<NamedColumn> header_;  // Empty if there is none.
  TableRow heading_;                 // The line that it comes from.
  std::vector<TableRow> rows_;       // The first few.
  std::unique_ptr<TableLayout> table_;
  std::unique_ptr<LineParser> rows_parser_;
  TracerNotes notes_;
  Fields aligned_;
  Fields mended_;
  std::string digits_;
};

}  // namespace

std::unique_ptr<LineParser> MakeTableParser(const ParserOptions& options) {
  return std::make_unique<TableParser>(options, /*is_wpa=*/false);
}

std::unique_ptr<LineParser> MakeWpaParser(const ParserOptions& options) {
  return std::make_unique<TableParser>(options, /*is_wpa=*/true);
}

}  // namespace prefetchd
