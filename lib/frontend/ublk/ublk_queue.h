#ifndef PREFETCHD_FRONTEND_UBLK_UBLK_QUEUE_H_
#define PREFETCHD_FRONTEND_UBLK_UBLK_QUEUE_H_

#include <linux/ublk_cmd.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/buffer.h"
#include "base/units.h"
#include "frontend/ublk/ublk_command.h"
#include "io/event_loop.h"
#include "os/unique_fd.h"
#include "volume/volume.h"

namespace prefetchd {

// Serves a ublk device's one queue, with a coroutine and a buffer for each tag.
class UblkQueue {
 public:
  static constexpr uint16_t kDepth = 128;
  // io_uring hands a request that has to be split to its worker threads, which
  // put a client's stream out of order. So the usual large size is taken whole.
  static constexpr Bytes kMaxRequest = MiB(1);

  // `on_ended` is called whenever the kernel takes a tag away.
  UblkQueue(EventLoop& loop, Volume& volume, OpcodeStyle style,
            std::function<void()> on_ended);
  UblkQueue(const UblkQueue&) = delete;
  UblkQueue& operator=(const UblkQueue&) = delete;
  ~UblkQueue();

  // Opens the character device and fetches every tag. From then on the loop's
  // ring stays open until the process ends.
  Task<absl::Status> Start(std::string path);

  // Returns once the device has been stopped. Await it before destruction.
  Task<> Join() { return tags_.Join(); }

  // Leaves new requests to the next daemon, and returns once none is in flight.
  // The queue can then be neither joined nor destroyed, unless it is resumed.
  Task<> Pause();
  void Resume();

 private:
  Task<> ServeTag(uint16_t tag);
  Task<int> Execute(ublksrv_io_desc descriptor, std::byte* buffer);

  EventLoop& loop_;
  Volume& volume_;
  const OpcodeStyle style_;
  const std::function<void()> on_ended_;
  UniqueFd device_;
  std::span<ublksrv_io_desc> descriptors_;  // Mapped read-only from the kernel.
  Buffer buffers_{kMaxRequest * kDepth};
  int last_error_ = 0;
  bool paused_ = false;
  uint32_t in_flight_ = 0;
  Condition idle_;
  Condition resumed_;
  TaskGroup tags_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_FRONTEND_UBLK_UBLK_QUEUE_H_
