#include <memory>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "io/event_loop.h"
#include "nlohmann/json.hpp"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/format_flags.h"
#include "tools/prefetchctl/shared_flags.h"

namespace prefetchd {

namespace {

absl::Status RunFormat() {
  ASSIGN_OR_RETURN(const FormatOptions options, FormatOptionsFromFlags());
  ASSIGN_OR_RETURN(const std::unique_ptr<EventLoop> loop, EventLoop::Create());
  ASSIGN_OR_RETURN(const Superblock made, Format(*loop, options));
  const Bytes disk_size = made.backing.geometry.size;
  PrintResult({{"cache", options.cache},
               {"cache_bytes", made.size.value()},
               {"backing", options.backing},
               {"backing_bytes", disk_size.value()}},
              absl::StrCat("Formatted ", Printable(options.cache), " (",
                           FormatSize(made.size), ") as a cache for ",
                           Printable(options.backing), " (",
                           FormatSize(disk_size), ").\n"));
  return absl::OkStatus();
}

}  // namespace

Command FormatCommand() {
  return {
      "prefetchctl format --backing=PATH --cache=PATH [--size=SIZE] [--force]",
      "Makes a partition or a file an empty cache.", WithFormatFlags(),
      RunFormat};
}

}  // namespace prefetchd
