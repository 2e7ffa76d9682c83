#include "trace/formats/column_parser.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/format.h"
#include "base/name_table.h"
#include "base/status_macros.h"
#include "trace/formats/op_flags.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

bool IsUsed(Role role) {
  return role != Role::kUnused && role != Role::kUnusedNumber;
}

ColumnLayout WithUnits(ColumnLayout layout, const ColumnUnits& units) {
  layout.time_has_fractions |= layout.time_unit >= std::chrono::milliseconds(1);
  layout.time_unit = units.time.value_or(layout.time_unit);
  layout.offset_unit = units.offset.value_or(layout.offset_unit);
  layout.length_unit = units.length.value_or(layout.length_unit);
  return layout;
}

class ColumnParser final : public LineParser {
 public:
  ColumnParser(const ColumnLayout& layout, const ParserOptions& options)
      : layout_(WithUnits(layout, options.units)),
        format_is_given_(options.format_is_given) {
    for (const Column& column : layout.columns) roles_.push_back(column.role);
    least_fields_ = roles_.size();
  }

  absl::StatusOr<LineKind> Parse(const Fields& fields,
                                 RawRequest& request) override {
    if (fields.size() < least_fields_ ||
        (fields.size() > roles_.size() && !layout_.allows_more_columns)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "there should be ", roles_.size(), " fields, not ", fields.size()));
    }
    // A field of the wrong kind says more than a damaged one before it.
    absl::Status damage;
    lacks_op_ = false;
    for (size_t i = 0; i < std::min(roles_.size(), fields.size()); ++i) {
      absl::Status status = ParseField(roles_[i], fields[i], request);
      if (status.ok()) continue;
      if (absl::IsInvalidArgument(status)) return status;
      damage.Update(status);
    }
    RETURN_IF_ERROR(damage);
    if (!lacks_op_) return LineKind::kRequest;
    ++lines_without_op_;
    return LineKind::kOther;
  }

  absl::StatusOr<LineKind> TakeHeading(const Fields& fields) override {
    std::vector<std::string> names(fields.size());
    std::ranges::transform(fields, names.begin(), SimplifiedName);
    if (AdoptOrder(names)) return LineKind::kHeader;
    if (!has_own_header_) RETURN_IF_ERROR(CheckOtherWords(fields));
    return LineKind::kIgnored;
  }

  ColumnUnits Units() const override {
    ColumnUnits units = {.offset = layout_.offset_unit,
                         .length = layout_.length_unit};
    if (std::ranges::count(roles_, Role::kTime) > 0) {
      units.time = layout_.time_unit;
    }
    return units;
  }

  std::vector<std::string> Warnings() const override {
    std::vector<std::string> warnings;
    if (op_warning_) warnings.push_back(*op_warning_);
    if (lines_without_op_ > 0) {
      warnings.push_back(
          absl::StrCat("requests with no operation were left out: ",
                       FormatCount(lines_without_op_)));
    }
    return warnings;
  }

 private:
  // False unless `names` has every column that is used.
  bool AdoptOrder(const std::vector<std::string>& names) {
    std::vector<Role> roles(names.size(), Role::kUnused);
    size_t least_fields = 0;
    for (const Column& column : layout_.columns) {
      if (!IsUsed(column.role)) continue;
      const size_t position =
          std::ranges::find(names, column.name) - names.begin();
      if (position == names.size()) return false;
      roles[position] = column.role;
      least_fields = std::max(least_fields, position + 1);
    }
    roles_ = roles;
    least_fields_ = least_fields;
    has_own_header_ = true;
    return true;
  }

  absl::Status CheckOtherWords(const Fields& fields) {
    const std::vector<NamedColumn> header = ReadHeader(fields);
    const bool lines_up = header.size() == roles_.size() ||
                          (header.size() > roles_.size() &&
                           layout_.allows_more_columns && NamesExtent(header));
    const size_t op = std::ranges::find(roles_, Role::kOp) - roles_.begin();
    for (size_t i = 0; i < header.size(); ++i) {
      // What 1 means is clear even if the names do not line up with the fields.
      const bool speaks_of_op = header[i].one_means && NamesExtent(header);
      if (!lines_up && !speaks_of_op) continue;
      const size_t position = lines_up ? i : op;
      if (position >= roles_.size() ||
          !Contradicts(header[i], layout_, position)) {
        continue;
      }
      return absl::FailedPreconditionError(absl::StrCat(
          "the header calls column ", i + 1, " ", Quoted(header[i].name),
          ", which is not what this format has there; give --format=table to "
          "go by the header, or name the columns with --trace_columns"));
    }
    if (lines_up && op < roles_.size() && !format_is_given_ &&
        (FindRole(header, Role::kOffset) || FindRole(header, Role::kLength))) {
      op_warning_ = WarnOfDigitOps(header[op], layout_, op);
    }
    return absl::OkStatus();
  }

  absl::Status ParseField(Role role, absl::string_view text,
                          RawRequest& request) {
    switch (role) {
      case Role::kUnused:
      case Role::kProcess:
        break;
      case Role::kUnusedNumber:
        if (LooksLikeNumber(text)) break;
        return ParseWhole(text, "field").status();
      case Role::kTime: {
        ASSIGN_OR_RETURN(request.nanoseconds,
                         ParseTimestamp(text, layout_.time_unit,
                                        layout_.time_has_fractions));
        break;
      }
      case Role::kOp:
        return ParseOp(text, request);
      case Role::kOffset: {
        ASSIGN_OR_RETURN(request.offset,
                         ParseBytes(text, layout_.offset_unit, "offset"));
        break;
      }
      case Role::kLength: {
        ASSIGN_OR_RETURN(request.length,
                         ParseBytes(text, layout_.length_unit, "size"));
        break;
      }
      case Role::kHost:
        request.disk[0] = text;
        break;
      case Role::kDiskName:
        request.disk[1] = text;
        break;
      case Role::kDisk:
        request.disk[0] =
            request.disk[1].empty() ? request.disk[0] : request.disk[1];
        request.disk[1] = text;
        return ParseWhole(text, "disk number").status();
    }
    return absl::OkStatus();
  }

  absl::Status ParseOp(absl::string_view text, RawRequest& request) {
    if (const std::optional<Op> op = FindOp(layout_, text)) {
      request.op = *op;
      return absl::OkStatus();
    }
    lacks_op_ = layout_.allows_blank_op && text.empty();
    if (lacks_op_) return absl::OkStatus();
    if (layout_.allows_op_flags && (text == "0" || text == "1")) {
      return absl::DataLossError(absl::StrCat(
          "the operation ", Quoted(text),
          " could be a read or a write; call its column is_write or is_read, "
          "in the header or with --trace_columns"));
    }
    return absl::InvalidArgumentError(absl::StrCat("the operation ",
                                                   Quoted(text), " is none of ",
                                                   JoinNames(layout_.ops)));
  }

  const ColumnLayout layout_;
  const bool format_is_given_;
  std::vector<Role> roles_;  // Of each field.
  size_t least_fields_;
  bool has_own_header_ = false;
  bool lacks_op_ = false;  // The line that is being parsed.
  uint64_t lines_without_op_ = 0;
  std::optional<std::string> op_warning_;
};

}  // namespace

std::optional<Op> FindOp(const ColumnLayout& layout, absl::string_view text) {
  const bool hex = absl::StartsWithIgnoreCase(text, "0x");
  const OpWord* word =
      FindByName(layout.ops, absl::StripSuffix(text.substr(hex ? 2 : 0), ".0"));
  if (word != nullptr) return word->op;
  if (!layout.allows_op_flags || !AreOpFlags(text)) return std::nullopt;
  return OpOfFlags(text);
}

bool Contradicts(const NamedColumn& column, const ColumnLayout& layout,
                 size_t position) {
  const Role role = layout.columns[position].role;
  if (!column.is_vague && IsOfRequest(column.role) && column.role != role) {
    return true;
  }
  if (column.role == Role::kDiskName && IsOfRequest(role)) return true;
  switch (role) {
    case Role::kTime:
      return column.time_unit.value_or(layout.time_unit) != layout.time_unit;
    case Role::kOffset:
      return column.unit.value_or(layout.offset_unit) != layout.offset_unit;
    case Role::kLength:
      return column.unit.value_or(layout.length_unit) != layout.length_unit;
    case Role::kOp:
      return column.one_means && column.one_means != FindOp(layout, "1");
    default:
      return false;
  }
}

std::optional<std::string> WarnOfDigitOps(const NamedColumn& column,
                                          const ColumnLayout& layout,
                                          size_t position) {
  const std::optional<Op> one = FindOp(layout, "1");
  if (!one || column.one_means ||
      SimplifiedName(column.name) == layout.columns[position].name) {
    return std::nullopt;
  }
  return absl::StrCat(
      "the header's ", Quoted(column.name),
      " does not say what 1 means, so it ", "was taken for a ", OpName(*one),
      "; call the column is_write or is_read, in the header or with "
      "--trace_columns");
}

std::unique_ptr<LineParser> MakeColumnParser(const ColumnLayout& layout,
                                             const ParserOptions& options) {
  return std::make_unique<ColumnParser>(layout, options);
}

}  // namespace prefetchd
