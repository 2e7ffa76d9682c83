#ifndef PREFETCHD_FRONTEND_UBLK_UBLK_CONTROL_H_
#define PREFETCHD_FRONTEND_UBLK_UBLK_CONTROL_H_

#include <liburing.h>
#include <linux/ublk_cmd.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/units.h"
#include "frontend/ublk/ublk_command.h"
#include "io/device.h"
#include "os/block_topology.h"
#include "os/unique_fd.h"

namespace prefetchd {

// The life of one ublk device, through /dev/ublk-control. Calls block, and
// Start and Stop do I/O on the device, so they must not come from the thread
// that serves it. One call at a time.
class UblkControl {
 public:
  // The error says what this machine lacks.
  static absl::StatusOr<std::unique_ptr<UblkControl>> Open();

  UblkControl(const UblkControl&) = delete;
  UblkControl& operator=(const UblkControl&) = delete;
  ~UblkControl();

  struct Leftover {
    Geometry geometry;
    uint16_t depth = 0;
    Bytes max_request;
    bool was_started = false;
  };

  // Looks for a device that was added with this key, and makes it the one that
  // is controlled. It waits for the kernel to notice that the old daemon is
  // gone, and fails if that does not happen. Devices that were stopped are
  // passed over, and deleted where that takes no waiting.
  absl::StatusOr<std::optional<Leftover>> FindLeftover(uint64_t key);

  // Makes /dev/ublkbN the device that is controlled, and returns its key.
  // Nothing if there is no such device, or a process serves it.
  std::optional<uint64_t> SelectUnserved(const std::string& device);

  // Waits until the kernel has taken back a dead daemon's requests.
  absl::Status AwaitRelease();

  // Fetch every tag between these two.
  absl::Status BeginRecovery();
  absl::Status EndRecovery();

  // Creates the character device, with one queue.
  absl::Status Add(uint64_t key, const Geometry& geometry,
                   const BlockTopology& topology, uint16_t depth,
                   Bytes max_request);

  // Creates the block device, once every tag has been fetched.
  absl::Status Start();

  // Removes the block device, and ends the fetches.
  absl::Status Stop();

  // Before Linux 6.9 this waits until nothing has either device open. That wait
  // may ignore signals, and keep any other device from being added.
  absl::Status Delete();

  // For a stopped device that may still be open. If deleting it could wait, its
  // character device stays.
  void DeleteWithoutWaiting();

  OpcodeStyle style() const { return style_; }
  std::string char_path() const;
  std::string block_path() const;

 private:
  UblkControl() = default;

  // Of the device with this number, which becomes the one that is controlled.
  std::optional<ublksrv_ctrl_dev_info> Select(absl::string_view number);

  absl::Status SetParameters(const Geometry& geometry,
                             const BlockTopology& topology, Bytes max_request);

  int SendInEitherStyle(uint32_t opcode, ublksrv_ctrl_cmd command);

  // Returns 0 or a negated errno value.
  int Send(uint32_t opcode, ublksrv_ctrl_cmd command = {});

  UniqueFd control_;
  io_uring ring_{};
  bool ring_open_ = false;
  OpcodeStyle style_ = OpcodeStyle::kEncoded;
  uint32_t id_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_FRONTEND_UBLK_UBLK_CONTROL_H_
