#ifndef PREFETCHD_SIM_REPORT_ADVICE_H_
#define PREFETCHD_SIM_REPORT_ADVICE_H_

#include <cstdint>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "sim/result_text.h"
#include "sim/suggestion.h"

namespace prefetchd {

// What a report concludes, in words that the page and the terminal share.

struct Paragraph {
  enum class Kind : uint8_t { kText, kWarning, kVerbatim };

  std::string text;  // Not markup. A verbatim one is a single line.
  Kind kind = Kind::kText;
};

struct Section {
  std::string title;
  std::vector<std::variant<Paragraph, ResultTable>> parts;

  void Add(std::string text, Paragraph::Kind kind = Paragraph::Kind::kText) {
    parts.emplace_back(Paragraph{std::move(text), kind});
  }
  void Warn(std::string text) {
    Add(std::move(text), Paragraph::Kind::kWarning);
  }
};

// Which cache to get, what it gains, and how far the trace can be trusted.
Section AdviseOnSize(const Study& study, const Suggestion& suggestion);

// What that cache asks of the SSD and the disk, against their ratings.
Section AdviseOnWear(const Study& study, const SimResult& chosen);

// Ends in the command.
Section AdviseOnSetup(const Study& study, const SimResult& chosen);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_REPORT_ADVICE_H_
