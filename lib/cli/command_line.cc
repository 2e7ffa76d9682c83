#include "cli/command_line.h"

#include <algorithm>
#include <iostream>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"
#include "base/name_table.h"
#include "base/status_macros.h"
#include "cli/flag_file.h"
#include "cli/text_layout.h"
#include "gflags/gflags.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

// Where a flag got its value.
struct Origin {
  std::string Lead() const {
    return file.empty() ? "" : absl::StrCat(file, ": line ", line, ": ");
  }

  std::string file;  // Empty for the command line.
  int line = 0;
};

// By the flag's name. Like the flags themselves, there is one for the process.
std::map<std::string, Origin>& Origins() {
  static std::map<std::string, Origin> origins;
  return origins;
}

Origin OriginOf(absl::string_view name) {
  const auto found = Origins().find(std::string(name));
  return found == Origins().end() ? Origin() : found->second;
}

absl::Status SetFlag(const Command& command, FlagSetting setting,
                     const std::string& file = "") {
  const Origin origin = {file, setting.line};
  const std::string name = CanonicalFlagName(setting.name);
  const FlagUse* flag = FindByName(command.flags, name);
  if (flag == nullptr) {
    return absl::InvalidArgumentError(
        origin.Lead() +
        (name == "flagfile"
             ? "a flag file cannot include another"
             : absl::StrCat("unknown flag --", setting.name, "; see --help")));
  }
  Origins()[name] = origin;
  if (command.interpret != nullptr) {
    const std::string warning = command.interpret(setting);
    LOG_IF(WARNING, !warning.empty()) << FlagError(name, warning).message();
  }
  if (!setting.value && flag->placeholder != nullptr) {
    return FlagError(flag->name, "a value is missing");
  }
  const std::string value = setting.value.value_or("true");
  if (gflags::SetCommandLineOption(flag->name, value.c_str()).empty()) {
    return FlagError(flag->name, absl::StrCat("'", value, "' is not ",
                                              flag->placeholder != nullptr
                                                  ? "a number that it takes"
                                                  : "true or false"));
  }
  return absl::OkStatus();
}

absl::Status SetFlagsFromFile(const Command& command, const std::string& path) {
  ASSIGN_OR_RETURN(const std::vector<FlagSetting> settings, ReadFlagFile(path));
  for (const FlagSetting& setting : settings) {
    RETURN_IF_ERROR(SetFlag(command, setting, path));
  }
  return absl::OkStatus();
}

absl::Status SetOperand(const Command& command, const std::string& argument) {
  if (command.operands != nullptr) {
    command.operands->push_back(argument);
    return absl::OkStatus();
  }
  if (command.operand == nullptr || !command.operand->empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("unexpected argument '", argument, "'; see --help"));
  }
  *command.operand = argument;
  return absl::OkStatus();
}

absl::Status SetFlags(const Command& command,
                      std::span<const std::string> arguments) {
  for (size_t i = 0; i < arguments.size(); ++i) {
    const std::string& argument = arguments[i];
    const size_t start = argument.find_first_not_of('-');
    if (start != 1 && start != 2) {
      RETURN_IF_ERROR(SetOperand(command, argument));
      continue;
    }
    const size_t equals = argument.find('=');
    FlagSetting setting = {.name = argument.substr(start, equals - start)};
    const std::string name = CanonicalFlagName(setting.name);
    const FlagUse* flag = FindByName(command.flags, name);
    const bool takes_value = flag == nullptr || flag->placeholder != nullptr;
    if (equals != std::string::npos) {
      setting.value = argument.substr(equals + 1);
    } else if (takes_value && i + 1 < arguments.size() &&
               !absl::StartsWith(arguments[i + 1], "--")) {
      setting.value = arguments[++i];
    }

    if (name != "flagfile") {
      RETURN_IF_ERROR(SetFlag(command, setting));
    } else if (setting.value) {
      RETURN_IF_ERROR(SetFlagsFromFile(command, *setting.value));
    } else {
      return FlagError(name, "a value is missing");
    }
  }
  return absl::OkStatus();
}

void PrintFlagHelp(const std::string& form, const std::string& text) {
  constexpr int kIndent = 29;
  std::cout << Wrapped(absl::StrFormat("  --%-*s ", kIndent - 5, form), text);
}

void PrintHelp(const Command& command) {
  std::cout << "Usage: " << command.usage << "\n\n"
            << command.description << "\n\n";
  for (const FlagUse& flag : command.flags) {
    const gflags::CommandLineFlagInfo info =
        gflags::GetCommandLineFlagInfoOrDie(flag.name);
    if (flag.placeholder == nullptr) {
      PrintFlagHelp(flag.name, info.description);
      continue;
    }
    PrintFlagHelp(absl::StrCat(flag.name, "=", flag.placeholder),
                  info.default_value.empty()
                      ? info.description
                      : absl::StrCat(info.description,
                                     " Default: ", info.default_value, "."));
  }
  PrintFlagHelp("flagfile=FILE", "Read flags from a file, one a line.");
  PrintFlagHelp("help", "Show this text.");
  PrintFlagHelp("version", "Show the version.");
}

}  // namespace

absl::Status RunCommand(const Command& command,
                        std::span<const std::string> arguments) {
  const auto given = [&](const char* flag) {
    return std::ranges::count(arguments, flag) > 0;
  };
  if (given("--help") || given("-h")) {
    PrintHelp(command);
    return absl::OkStatus();
  }
  if (given("--version")) {
    PrintVersion();
    return absl::OkStatus();
  }
  Origins().clear();
  RETURN_IF_ERROR(SetFlags(command, arguments));
  return command.run();
}

const char* Version() { return PREFETCHD_VERSION; }

void PrintVersion() { std::cout << "prefetchd " << Version() << '\n'; }

std::string FlagFileOf(absl::string_view name) { return OriginOf(name).file; }

absl::Status AtFlag(absl::string_view name, const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(OriginOf(name).Lead(), status.message())};
}

absl::Status FlagError(absl::string_view name, absl::string_view cause) {
  return AtFlag(
      name, absl::InvalidArgumentError(absl::StrCat("--", name, ": ", cause)));
}

absl::StatusOr<Bytes> ParseSizeWithin(absl::string_view text, Bytes least,
                                      Bytes most) {
  ASSIGN_OR_RETURN(const Bytes size, ParseSize(text));
  if (size >= least && size <= most) return size;
  const bool lacks_unit =
      size > Bytes(0) && std::ranges::all_of(text, absl::ascii_isdigit);
  return absl::InvalidArgumentError(absl::StrCat(
      "the size must be from ", FormatSize(least), " to ", FormatSize(most),
      ", not ", FormatSize(size),
      lacks_unit ? "; a number without K, M, G or T is bytes" : ""));
}

absl::StatusOr<Bytes> ParseSizeFlag(absl::string_view name,
                                    absl::string_view text, Bytes least,
                                    Bytes most) {
  return OfFlag(name, ParseSizeWithin(text, least, most));
}

}  // namespace prefetchd
