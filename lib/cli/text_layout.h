#ifndef PREFETCHD_CLI_TEXT_LAYOUT_H_
#define PREFETCHD_CLI_TEXT_LAYOUT_H_

#include <cstddef>
#include <string>
#include <vector>

namespace prefetchd {

// Text for a terminal of 80 columns. Every line comes with its end.

// `lead`, and then `text`, broken at spaces and kept clear of the lead.
std::string Wrapped(const std::string& lead, const std::string& text);

// Each column is as wide as its widest cell. Cells are made printable. The
// first `text_columns` are aligned to the left, and the rest to the right.
std::string InColumns(const std::vector<std::vector<std::string>>& rows,
                      size_t text_columns);

}  // namespace prefetchd

#endif  // PREFETCHD_CLI_TEXT_LAYOUT_H_
