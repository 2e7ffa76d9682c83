#include "trace/formats/stacked_devices.h"

namespace prefetchd {

namespace {

// A remap to a device that is not traced is never followed by its request.
constexpr size_t kMaxEntries = 65536;

uint64_t NumberOf(const DiskName& device) {
  uint64_t both = 0;
  for (const absl::string_view part : device) {
    uint32_t number = 0;
    for (const char digit : part) number = 10 * number + (digit - '0');
    both = both << 32 | number;
  }
  return both;
}

}  // namespace

void StackedDevices::NoteRemap(const Place& from, const Place& to,
                               Bytes length) {
  has_remaps_ = true;
  const Device upper = NumberOf(from.device);
  const Device lower = NumberOf(to.device);
  if (upper == lower) return;
  // Through a partition there are two remaps, and the first may name either
  // the partition or its disk.
  const bool is_counted =
      traced_.contains(upper) ||
      TakeExpected({upper, from.offset.value(), length.value()}) ||
      TakeExpected({lower, from.offset.value(), length.value()});
  if (!is_counted) return;
  if (expected_.size() == kMaxEntries) expected_.clear();
  ++expected_[{lower, to.offset.value(), length.value()}];
}

bool StackedDevices::IsRepeat(const RawRequest& request) {
  const Device device = NumberOf(request.disk);
  if (device != last_device_ && traced_.size() < kMaxEntries) {
    traced_.insert(device);
  }
  CountEcho(device, request);
  return TakeExpected({device, request.offset.value(), request.length.value()});
}

bool StackedDevices::TakeExpected(const Key& key) {
  if (expected_.empty()) return false;
  const auto found = expected_.find(key);
  if (found == expected_.end()) return false;
  if (--found->second == 0) expected_.erase(found);
  return true;
}

void StackedDevices::CountEcho(Device device, const RawRequest& request) {
  ++requests_;
  const bool is_alike = last_device_ && device != last_device_ &&
                        request.op == last_op_ &&
                        request.length == last_length_;
  if (is_alike) {
    const Bytes shift = request.offset - last_offset_;
    if (shift == last_shift_) ++echoes_;
    last_shift_ = shift;
  }
  last_device_ = device;
  last_op_ = request.op;
  last_offset_ = request.offset;
  // The next request, back on the volume, is no echo of this echo.
  last_length_ = is_alike ? Bytes(0) : request.length;
}

std::optional<std::string> StackedDevices::Warning() const {
  constexpr uint64_t kLeastEchoes = 3;
  if (has_remaps_ || echoes_ < kLeastEchoes || 4 * echoes_ < requests_) {
    return std::nullopt;
  }
  return "requests seem to show twice, on a volume and on its disk; choose one "
         "with --trace_disk";
}

}  // namespace prefetchd
