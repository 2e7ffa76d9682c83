#ifndef PREFETCHD_DRAM_EVICTION_POLICY_H_
#define PREFETCHD_DRAM_EVICTION_POLICY_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/units.h"
#include "dram/frame_queues.h"

namespace prefetchd {

// Chooses which block leaves DRAM. It sees only blocks that have been asked
// for: a prefetched block is inserted when it is first read.
class EvictionPolicy {
 public:
  virtual ~EvictionPolicy() = default;

  virtual void Insert(Frame frame, Blocks block) = 0;

  // `repeat` is false if the request touched only sectors that no request has
  // touched since the insertion, as small sequential reads do.
  virtual void Touch(Frame frame, bool repeat) = 0;

  virtual void Remove(Frame frame) = 0;

  // Removes one of its frames, of which there must be some.
  virtual Frame Evict() = 0;
};

// A row of the table of policies. `frames` bounds the frames' numbers, and
// `capacity` how many are inserted at a time.
struct EvictionKind {
  const char* name;
  std::unique_ptr<EvictionPolicy> (*make)(uint32_t frames, uint32_t capacity);
  Bytes (*memory_for)(uint32_t frames, uint32_t capacity);

  bool operator==(const EvictionKind&) const = default;
};

extern const EvictionKind kArcEviction;
extern const EvictionKind kFifoEviction;
extern const EvictionKind kLruEviction;
extern const EvictionKind kS3FifoEviction;

absl::StatusOr<EvictionKind> FindEviction(absl::string_view name);

}  // namespace prefetchd

#endif  // PREFETCHD_DRAM_EVICTION_POLICY_H_
