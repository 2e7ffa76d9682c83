#ifndef PREFETCHD_TRACE_FORMATS_BLOCK_EVENTS_H_
#define PREFETCHD_TRACE_FORMATS_BLOCK_EVENTS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "trace/formats/format.h"
#include "trace/formats/stacked_devices.h"
#include "trace/formats/tracer_notes.h"

namespace prefetchd {

using FieldSpan = std::span<const absl::string_view>;

// The steps of a request through Linux's block layer, the best to read first.
// Queued is what a cache in the device's place would be asked. The next three
// come after merging, and the two after them miss what is merged later.
enum class Stage : uint8_t {
  kQueued,
  kDispatched,
  kInserted,
  kCompleted,
  kStarted,
  kAllocated,
  kOther,
  kRemapped,  // To the device below. It is never read as a request.
};

// By blkparse's letters.
Stage StageOfLetter(absl::string_view letter);

// Removes "8,16" from the front of `fields`, even if its comma was taken for a
// separator.
std::optional<DiskName> TakeDevice(FieldSpan& fields);

// Makes requests of the block layer's events, which blkparse, ftrace and perf
// all print. A request has an event at each stage, so only one stage is read:
// the best among the first events.
class BlockEvents {
 public:
  explicit BlockEvents(const ParserOptions& options)
      : is_one_disk_(options.is_one_disk) {}

  void Preview(Stage stage);

  // Sees each event in order, and tells whether Take needs it.
  bool Wants(Stage stage);

  // `details` starts at the flags, as in "WS 2048 + 8 [dd]". It fills in all of
  // `request` but the time.
  absl::StatusOr<LineKind> Take(Stage stage, const DiskName& device,
                                FieldSpan details, RawRequest& request);

  TracerNotes& notes() { return notes_; }

  std::vector<std::string> Warnings() const;

 private:
  void TakeRemap(const DiskName& device, FieldSpan details);

  const bool is_one_disk_;
  Stage stage_ = Stage::kOther;  // The one that is read.
  uint64_t events_ = 0;
  StackedDevices stack_;
  TracerNotes notes_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_BLOCK_EVENTS_H_
