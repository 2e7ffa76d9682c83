#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "cli/progress_bar.h"
#include "control/control_client.h"
#include "control/stats_fields.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"

DEFINE_string(offset, "0", "Where on the volume to start.");
DEFINE_string(length, "", "How much to load. Default: all from there on.");

namespace prefetchd {

namespace {

using stats_fields::Json;

// Asking in steps gives progress, and lets an interrupt end the work.
constexpr Bytes kStep = MiB(16);

struct Room {
  Bytes volume;
  Bytes cache;
  const char* tier;
};

Room RoomIn(const Json& stats) {
  const bool has_ssd = !stats.at("ssd").is_null();
  const Json& tier = stats.at(has_ssd ? "ssd" : "dram");
  return {Bytes(stats.at("size_bytes").get<uint64_t>()),
          Bytes(tier.at("capacity_bytes").get<uint64_t>()),
          has_ssd ? "the SSD" : "DRAM"};
}

absl::StatusOr<ByteRange> RangeFromFlags(const Room& room) {
  ASSIGN_OR_RETURN(const Bytes offset, ParseSizeFlag("offset", FLAGS_offset,
                                                     Bytes(0), room.volume));
  Bytes length = room.volume - offset;
  if (!FLAGS_length.empty()) {
    ASSIGN_OR_RETURN(length,
                     ParseSizeFlag("length", FLAGS_length, Bytes(0), length));
  }
  if (length <= room.cache) return ByteRange::At(offset, length);
  return absl::InvalidArgumentError(absl::StrCat(
      FormatSize(length), " does not fit in ", room.tier, ", which holds ",
      FormatSize(room.cache), "; give a smaller --length"));
}

absl::Status Load(const std::string& socket, ByteRange range) {
  ProgressBar bar;
  for (Bytes done; done < range.size(); done += kStep) {
    const auto show = [&] { bar.Update(done, range.size()); };
    show();
    const Bytes length = std::min(kStep, range.size() - done);
    const CallOptions options = {
        .while_waiting = show,
        .values = {{"offset", absl::StrCat((range.begin + done).value())},
                   {"length", absl::StrCat(length.value())}}};
    RETURN_IF_ERROR(CallDaemon(socket, "warm", options).status());
  }
  return absl::OkStatus();
}

absl::Status RunWarm() {
  ASSIGN_OR_RETURN(const std::string socket, ControlPath());
  ASSIGN_OR_RETURN(const Json stats, CallDaemon(socket, "stats"));
  ASSIGN_OR_RETURN(const Room room,
                   stats_fields::Checked([&] { return RoomIn(stats); }));
  ASSIGN_OR_RETURN(const ByteRange range, RangeFromFlags(room));
  RETURN_IF_ERROR(Load(socket, range));
  PrintResult(
      {{"offset", range.begin.value()}, {"warmed_bytes", range.size().value()}},
      absl::StrCat("Loaded ", FormatSize(range.size()), " into ", room.tier,
                   ".\n"));
  return absl::OkStatus();
}

}  // namespace

Command WarmCommand() {
  return {"prefetchctl warm [--offset=SIZE] [--length=SIZE] [FLAG]...",
          "Loads a range of the volume into the cache.",
          WithVolumeFlags({{"offset", "SIZE"}, {"length", "SIZE"}}), RunWarm};
}

}  // namespace prefetchd
