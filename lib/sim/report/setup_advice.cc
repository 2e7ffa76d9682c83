#include <string>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "sim/report/advice.h"

namespace prefetchd {

Section AdviseOnSetup(const Study& study, const SimResult& chosen) {
  const DaemonSetup setup = SetupFor(study.setting, chosen);
  const bool has_ssd = chosen.config.ssd_size > Bytes(0);
  Section section = {"Setting it up"};
  section.Add(absl::StrCat(
      "The daemon needs about ", FormatSize(setup.memory),
      " of RAM in all. Its --dram counts only cached blocks, and not the "
      "predictors, indexes and buffers."));
  if (!setup.settings.empty()) {
    section.Add("Add this to the flag file that the command below writes:");
    for (const std::string& line : setup.settings) {
      section.Add(line, Paragraph::Kind::kVerbatim);
    }
  }
  section.Add(has_ssd
                  ? "Put your devices in place of DISK and SSD. This erases "
                    "the SSD; --dry_run shows the plan first."
                  : "Without an SSD there is nothing to set up. Put your "
                    "device in place of DISK.");
  section.Add(setup.command, Paragraph::Kind::kVerbatim);
  return section;
}

}  // namespace prefetchd
