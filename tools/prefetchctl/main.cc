#include <array>
#include <iostream>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/name_table.h"
#include "cli/command_line.h"
#include "cli/flag_file.h"
#include "cli/program.h"
#include "cli/text_layout.h"
#include "gflags/gflags.h"
#include "tools/prefetchctl/commands.h"

namespace prefetchd {
namespace {

struct NamedCommand {
  const char* name;
  Command (*make)();
};

constexpr std::array kCommands = {
    NamedCommand{"setup", SetupCommand},
    NamedCommand{"list", ListCommand},
    NamedCommand{"status", StatusCommand},
    NamedCommand{"doctor", DoctorCommand},
    NamedCommand{"stats", StatsCommand},
    NamedCommand{"set", SetCommand},
    NamedCommand{"mode", ModeCommand},
    NamedCommand{"warm", WarmCommand},
    NamedCommand{"flush", FlushCommand},
    NamedCommand{"detach", DetachCommand},
    NamedCommand{"abandon", AbandonCommand},
    NamedCommand{"remove", RemoveCommand},
    NamedCommand{"format", FormatCommand},
    NamedCommand{"inspect", InspectCommand},
    NamedCommand{"check", CheckCommand},
    NamedCommand{"record", RecordCommand},
    NamedCommand{"udev", UdevCommand},
};

void PrintOverview() {
  std::cout << "Usage: prefetchctl COMMAND [FLAG]...\n\n";
  for (const NamedCommand& command : kCommands) {
    std::cout << Wrapped(absl::StrFormat("  %-8s ", command.name),
                         command.make().description);
  }
  std::cout
      << "\n'prefetchctl COMMAND --help' lists a command's flags. The exit "
         "status is 0\non success, and 1 after an error.\n";
}

// Whether `word` is a flag that takes the next word as its value.
bool AwaitsValue(const std::string& word) {
  const size_t start = word.find_first_not_of('-');
  gflags::CommandLineFlagInfo flag;
  return (start == 1 || start == 2) &&
         gflags::GetCommandLineFlagInfo(
             CanonicalFlagName(word.substr(start)).c_str(), &flag) &&
         flag.type != "bool";
}

absl::Status Main(std::span<const std::string> arguments) {
  std::vector<std::string> flags(arguments.begin(), arguments.end());
  if (!flags.empty() && flags.front() == "help") flags.front() = "--help";

  // Flags may come before the command too.
  for (auto word = flags.begin(); word != flags.end(); ++word) {
    if (word != flags.begin() && AwaitsValue(word[-1])) continue;
    if (const NamedCommand* command = FindByName(kCommands, *word)) {
      flags.erase(word);
      return RunCommand(command->make(), flags);
    }
  }

  const std::string first = flags.empty() ? "" : flags.front();
  if (first == "--help" || first == "-h") {
    PrintOverview();
  } else if (first == "--version") {
    PrintVersion();
  } else {
    return absl::InvalidArgumentError(absl::StrCat(
        first.empty() ? "no command"
                      : absl::StrCat("unknown command '", first, "'"),
        "; give one of ", JoinNames(kCommands), ", or --help"));
  }
  return absl::OkStatus();
}

}  // namespace
}  // namespace prefetchd

int main(int argc, char** argv) {
  return prefetchd::RunProgram("prefetchctl", argc, argv, prefetchd::Main);
}
