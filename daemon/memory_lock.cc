#include "daemon/memory_lock.h"

#include <sys/mman.h>
#include <sys/resource.h>

#include <cerrno>

namespace prefetchd {

namespace {

// Under a limit, locking would work now and make an allocation fail later.
bool MayLockWithoutLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_MEMLOCK, &limit) != 0) return false;
  if (limit.rlim_cur == RLIM_INFINITY) return true;
  // Only CAP_IPC_LOCK gets past the limit. The trial takes no memory.
  const size_t size = limit.rlim_cur + (size_t{1} << 20);
  void* trial = mmap(nullptr, size, PROT_NONE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED, -1, 0);
  return trial != MAP_FAILED && munmap(trial, size) == 0;
}

}  // namespace

absl::Status LockMemory() {
  if (!MayLockWithoutLimit()) {
    return absl::PermissionDeniedError(
        "without CAP_IPC_LOCK or an unlimited RLIMIT_MEMLOCK, memory is not "
        "locked");
  }
  if (mlockall(MCL_CURRENT) != 0 || mlockall(MCL_FUTURE | MCL_ONFAULT) != 0) {
    return absl::ErrnoToStatus(errno, "cannot lock memory");
  }
  return absl::OkStatus();
}

}  // namespace prefetchd
