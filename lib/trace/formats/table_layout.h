#ifndef PREFETCHD_TRACE_FORMATS_TABLE_LAYOUT_H_
#define PREFETCHD_TRACE_FORMATS_TABLE_LAYOUT_H_

#include <string>
#include <vector>

#include "trace/formats/column_names.h"
#include "trace/formats/column_parser.h"
#include "trace/formats/format.h"

namespace prefetchd {

using TableRow = std::vector<std::string>;

// Works out how to read a table from its header. What the header leaves open is
// settled by the first rows, and by the published format that has the same
// columns in the same order, if there is one.
class TableLayout {
 public:
  // `header` names an offset and a length. `rows` may be empty.
  TableLayout(std::vector<NamedColumn> header,
              const std::vector<TableRow>& rows, const ParserOptions& options);
  TableLayout(const TableLayout&) = delete;
  TableLayout& operator=(const TableLayout&) = delete;

  const ColumnLayout& layout() const { return layout_; }

  // Whether the rows show that "512.000" has its digits in groups.
  bool groups_digits() const { return groups_digits_; }

  // What had to be guessed.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  using Values = std::vector<absl::string_view>;

  Values ValuesOf(Role role, const std::vector<TableRow>& rows) const;
  bool IsLike(const ColumnLayout& other, const Values& ops) const;
  void ChooseOps(const Values& ops);
  void ChooseTimeUnit(const Values& times);
  Bytes ChooseUnit(Role role, const Values& values);

  std::vector<NamedColumn> header_;
  const ColumnLayout* similar_ = nullptr;  // The published format.
  std::vector<Column> columns_;
  ColumnLayout layout_;
  bool groups_digits_ = false;
  std::vector<std::string> warnings_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_TABLE_LAYOUT_H_
