#ifndef PREFETCHD_SETUP_DISK_PORT_H_
#define PREFETCHD_SETUP_DISK_PORT_H_

#include "absl/status/statusor.h"
#include "io/device.h"
#include "ssd/format/disk_record.h"

namespace prefetchd {

// How the system offers a backing disk that may drop off and return.
class DiskPort {
 public:
  // The disk as it has returned: open, held against others, and not yet in use.
  struct Candidate {
    Device* disk = nullptr;
    // Taken once it was held. Its `source` is new at each return, and its
    // `changes` count from that return.
    DiskStamp stamp;
  };

  virtual ~DiskPort() = default;

  // Whether the disk in use has dropped off. It does no I/O.
  virtual bool IsRemoved() = 0;

  // Looks for the disk by its identity, and gives kNotFound if it is not there.
  // A candidate is given again until it is adopted, or drops off in turn.
  virtual Task<absl::StatusOr<Candidate>> FindAgain() = 0;

  // Makes the last candidate the disk in use, and closes the old one.
  virtual void Adopt() = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_DISK_PORT_H_
