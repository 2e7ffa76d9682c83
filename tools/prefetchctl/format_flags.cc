#include "tools/prefetchctl/format_flags.h"

#include "base/status_macros.h"
#include "frontend/ublk/ublk_server.h"
#include "os/block_topology.h"
#include "setup/identity.h"
#include "ssd/format/new_cache.h"
#include "tools/prefetchctl/shared_flags.h"

DEFINE_string(block_size, "",
              "The SSD's unit of caching, from 4K to 64K. Larger ones need "
              "less RAM. Default: 4K up to 1 TiB.");
DEFINE_string(size, "",
              "Create a cache file of this size, or use only this much of a "
              "partition.");

namespace prefetchd {

std::vector<FlagUse> WithFormatFlags(const std::vector<FlagUse>& flags) {
  std::vector<FlagUse> all = {{"backing", "PATH"},
                              {"cache", "PATH"},
                              {"size", "SIZE"},
                              {"block_size", "SIZE"},
                              {"state_dir", "FOLDER"},
                              {"force"},
                              {"json"}};
  all.insert(all.end(), flags.begin(), flags.end());
  return all;
}

absl::StatusOr<FormatOptions> FormatOptionsFromFlags() {
  if (FLAGS_backing.empty() || FLAGS_cache.empty()) {
    return absl::InvalidArgumentError(
        "give both --backing=PATH and --cache=PATH; see --help");
  }
  RETURN_IF_ERROR(CheckTakesRandomWrites(FLAGS_backing));
  RETURN_IF_ERROR(CheckTakesRandomWrites(FLAGS_cache));
  FormatOptions options = {.backing = FLAGS_backing,
                           .cache = FLAGS_cache,
                           .state_dir = FLAGS_state_dir,
                           .force = FLAGS_force};
  // A filesystem that was left mounted must not go on without its data.
  options.before_erasing = [] {
    return RemoveLeftoverUblkDevice(KeyOf(FLAGS_backing), FLAGS_force);
  };
  if (!FLAGS_block_size.empty()) {
    ASSIGN_OR_RETURN(options.line_size,
                     ParseSizeFlag("block_size", FLAGS_block_size, kBlockSize,
                                   kMaxLineSize));
  }
  if (!FLAGS_size.empty()) {
    ASSIGN_OR_RETURN(options.size, ParseSizeFlag("size", FLAGS_size,
                                                 kMinCacheSize, kMaxCacheSize));
  }
  return options;
}

}  // namespace prefetchd
