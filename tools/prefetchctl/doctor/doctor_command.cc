#include <array>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"
#include "cli/text_layout.h"
#include "control/protocol.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/doctor/checks.h"
#include "tools/prefetchctl/shared_flags.h"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

constexpr std::array kLevelNames = {"ok", "warning", "failure"};

class Diagnosis {
 public:
  // `volume` is null for the machine.
  void Add(const std::string& title, const Json& volume,
           const std::vector<Finding>& findings) {
    absl::StrAppend(&text_, text_.empty() ? "" : "\n", Printable(title), "\n");
    for (const Finding& finding : findings) {
      const char* level = kLevelNames[static_cast<size_t>(finding.level)];
      const std::string lead =
          absl::StrFormat("  %-8s %-10s ", level, finding.check);
      text_ += Wrapped(lead, Printable(finding.detail));
      if (!finding.remedy.empty()) {
        text_ += Wrapped(absl::StrFormat("%*s", lead.size(), "remedy     "),
                         Printable(finding.remedy));
      }
      checks_.push_back({{"volume", volume},
                         {"check", finding.check},
                         {"level", level},
                         {"detail", finding.detail},
                         {"remedy", TextOrNull(finding.remedy)}});
      if (finding.level == Finding::Level::kFailure) ++failures_;
    }
  }

  absl::Status Report() const {
    PrintResult({{"ok", failures_ == 0}, {"checks", checks_}}, text_);
    if (failures_ == 0) return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrCat(
        failures_, failures_ == 1 ? " check has" : " checks have", " failed"));
  }

 private:
  std::string text_;
  Json checks_ = Json::array();
  int failures_ = 0;
};

absl::Status RunDoctor() {
  std::vector<KnownVolume> volumes = KnownVolumes();
  const std::vector<Finding> leftovers = CheckLeftovers(FLAGS_name);
  if (!FLAGS_control.empty()) {
    // Its name, and so its flag file, are not known.
    volumes = {{{FLAGS_control, absl::NotFoundError("")}, FLAGS_control}};
  } else if (!FLAGS_name.empty()) {
    std::erase_if(volumes, [](const KnownVolume& volume) {
      return volume.config.name != FLAGS_name;
    });
    if (volumes.empty() && leftovers.empty()) {
      return absl::NotFoundError(absl::StrCat("there is no volume ", FLAGS_name,
                                              "; see 'prefetchctl list'"));
    }
  }
  Diagnosis diagnosis;
  diagnosis.Add("Machine", nullptr, CheckMachine(volumes));
  if (!leftovers.empty()) diagnosis.Add("Leftover devices", nullptr, leftovers);
  for (const KnownVolume& volume : volumes) {
    diagnosis.Add("Volume " + volume.config.name, volume.config.name,
                  CheckVolume(volume));
  }
  return diagnosis.Report();
}

}  // namespace

Command DoctorCommand() {
  return {
      "prefetchctl doctor [--json] [--name=NAME | --control=SOCKET]",
      "Checks the machine and its volumes, and gives a remedy for each fault.",
      WithVolumeFlags(), RunDoctor};
}

}  // namespace prefetchd
