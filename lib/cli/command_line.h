#ifndef PREFETCHD_CLI_COMMAND_LINE_H_
#define PREFETCHD_CLI_COMMAND_LINE_H_

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/units.h"

namespace prefetchd {

// Flags are defined and stored by gflags, but read from the command line here:
// gflags has one set of flags for all of a program's commands, and skips in
// silence what it does not understand in a flag file.

struct FlagSetting;

struct FlagUse {
  const char* name;
  const char* placeholder = nullptr;  // "PATH", say. Null for a switch.
};

struct Command {
  std::string usage;  // What follows "Usage: ".
  std::string description;
  std::vector<FlagUse> flags;  // Besides --flagfile, --help and --version.
  std::function<absl::Status()> run;
  // Gets the one argument that is not a flag. Null if the command takes none.
  std::string* operand = nullptr;
  // Instead, for a command that takes any number of them.
  std::vector<std::string>* operands = nullptr;
  // May rewrite each setting before it is stored. It returns a warning about
  // it, or an empty text.
  std::string (*interpret)(FlagSetting&) = nullptr;
};

// Sets the flags from `arguments`, where later ones win, and runs the command,
// or prints its help or the version.
absl::Status RunCommand(const Command& command,
                        std::span<const std::string> arguments);

const char* Version();
void PrintVersion();

// The flag file that gave a flag its value. Empty if none did.
std::string FlagFileOf(absl::string_view name);

// `status`, led by the file and line of the flag if a file gave it its value.
absl::Status AtFlag(absl::string_view name, const absl::Status& status);

// An error about a flag: "--name: cause", led as by AtFlag.
absl::Status FlagError(absl::string_view name, absl::string_view cause);

// `value`, or its error as one about the flag.
template <typename T>
absl::StatusOr<T> OfFlag(absl::string_view name, absl::StatusOr<T> value) {
  if (value.ok()) return value;
  return FlagError(name, value.status().message());
}

absl::StatusOr<Bytes> ParseSizeWithin(absl::string_view text, Bytes least,
                                      Bytes most);
absl::StatusOr<Bytes> ParseSizeFlag(absl::string_view name,
                                    absl::string_view text, Bytes least,
                                    Bytes most);

}  // namespace prefetchd

#endif  // PREFETCHD_CLI_COMMAND_LINE_H_
