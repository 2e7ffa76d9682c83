#ifndef PREFETCHD_IO_DEVICE_WRAPPER_H_
#define PREFETCHD_IO_DEVICE_WRAPPER_H_

#include <cstddef>

#include "io/device.h"

namespace prefetchd {

// For a Device that passes its operations on to another, and is like that one
// in all other ways. The other must outlive it.
class DeviceWrapper : public Device {
 public:
  const Geometry& geometry() const final { return wrapped_.geometry(); }
  Task<HoleMap> FindHoles(ByteRange range, size_t most) final {
    return wrapped_.FindHoles(range, most);
  }
  bool zeroes_quickly() const final { return wrapped_.zeroes_quickly(); }
  bool takes_discards() const final { return wrapped_.takes_discards(); }

 protected:
  explicit DeviceWrapper(Device& wrapped) : wrapped_(wrapped) {}
  Device& wrapped() const { return wrapped_; }

 private:
  Device& wrapped_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_IO_DEVICE_WRAPPER_H_
