#ifndef PREFETCHD_TRACE_FORMATS_STACKED_DEVICES_H_
#define PREFETCHD_TRACE_FORMATS_STACKED_DEVICES_H_

#include <cstdint>
#include <optional>
#include <string>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "base/units.h"
#include "trace/formats/format.h"

namespace prefetchd {

// If a volume (LVM, RAID, dm-crypt) and its disk are both traced, a request
// shows on each, with a remap event between the two. This follows the remaps,
// to tell the second showing from a new request.
class StackedDevices {
 public:
  struct Place {
    DiskName device;  // Major and minor.
    Bytes offset;
  };

  void NoteRemap(const Place& from, const Place& to, Bytes length);

  // Sees each request in order, and tells if a volume above has had it.
  bool IsRepeat(const RawRequest& request);

  // If requests seem to show twice, and the trace has no remaps to prove it.
  std::optional<std::string> Warning() const;

 private:
  using Device = uint64_t;
  using Key =
      std::tuple<Device, uint64_t, uint64_t>;  // With offset and length.

  bool TakeExpected(const Key& key);
  void CountEcho(Device device, const RawRequest& request);

  absl::flat_hash_set<Device> traced_;  // They have had a request.
  // How often each remapped request has yet to show on the device below.
  absl::flat_hash_map<Key, uint32_t> expected_;
  bool has_remaps_ = false;

  // An echo is a request like the one before, on another device, and as far
  // from it as the last echo was from its own.
  uint64_t requests_ = 0;
  uint64_t echoes_ = 0;
  std::optional<Device> last_device_;
  Op last_op_ = Op::kRead;
  Bytes last_offset_;
  Bytes last_length_;
  std::optional<Bytes> last_shift_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_STACKED_DEVICES_H_
