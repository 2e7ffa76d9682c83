#ifndef PREFETCHD_FRONTEND_UBLK_UBLK_SERVER_H_
#define PREFETCHD_FRONTEND_UBLK_UBLK_SERVER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "frontend/frontend.h"
#include "io/event_loop.h"
#include "os/block_topology.h"

namespace prefetchd {

// Keeps the process's allocations from waiting for dirty pages to be written to
// the very device that it serves. Threads inherit this, io_uring's too, so call
// it before there are any. False without CAP_SYS_RESOURCE.
bool BecomeIoFlusher();

struct UblkOptions {
  BlockTopology topology;  // The disk's. A new device passes on what it can.
  bool allow_unsafe_kernel = false;
};

// Serves a volume as /dev/ublkbN and /dev/prefetchd/NAME. The device outlives a
// daemon that dies, or that stops while the device is in use; its I/O then
// waits for the next one. A stop removes it if the disk has lost writes.
//
// `key` stands for the backing disk, which the caller holds. A device that was
// left for that disk is taken over if `may_adopt` says so at the start, and
// otherwise removed.
absl::StatusOr<std::unique_ptr<Frontend>> CreateUblkServer(
    EventLoop& loop, uint64_t key, std::string name,
    std::function<bool()> may_adopt, const UblkOptions& options);

// What such a server takes for requests in flight.
Bytes UblkRequestMemory();

// Removes a device that was left for the disk, if there is one. Its users get
// I/O errors, so it refuses one in use unless `even_if_used`. Sets `removed`,
// if given, to whether it has removed one.
absl::Status RemoveLeftoverUblkDevice(uint64_t key, bool even_if_used,
                                      bool* removed = nullptr);

// The same for /dev/ublkbN, whose disk may be gone.
absl::Status RemoveLeftoverUblkDeviceAt(const std::string& device,
                                        bool even_if_used);

// A device that has outlived its daemon, so that its I/O waits.
struct LeftoverUblkDevice {
  std::string device;
  std::string name;  // Empty if it has none.
  uint64_t key = 0;
};

// It opens none of them, and finds none unless it is run as root.
std::vector<LeftoverUblkDevice> LeftoverUblkDevices();

}  // namespace prefetchd

#endif  // PREFETCHD_FRONTEND_UBLK_UBLK_SERVER_H_
