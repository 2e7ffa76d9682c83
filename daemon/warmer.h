#ifndef PREFETCHD_DAEMON_WARMER_H_
#define PREFETCHD_DAEMON_WARMER_H_

#include "base/buffer.h"
#include "volume/volume.h"

namespace prefetchd {

// Loads ranges of the disk into the SSD, or into DRAM if there is no SSD. It
// has one short read in flight, so clients wait for no more than that.
class Warmer {
 public:
  static constexpr Bytes kPiece = KiB(256);

  Warmer(Executor& executor, Volume& volume);

  // What is cached already is not read again.
  Task<absl::Status> Warm(Bytes offset, Bytes length);

  // Await it before the volume's Stop.
  Task<> Stop();

 private:
  absl::Status Check(Bytes offset, Bytes length) const;
  absl::Status CheckCanGoOn() const;
  Task<absl::Status> WarmPiece(ByteRange piece);
  bool IsOnSsd(ByteRange piece) const;

  Executor& executor_;
  Volume& volume_;
  Buffer buffer_{kPiece};
  Semaphore buffer_free_;
  bool stopping_ = false;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_WARMER_H_
