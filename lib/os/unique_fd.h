#ifndef PREFETCHD_OS_UNIQUE_FD_H_
#define PREFETCHD_OS_UNIQUE_FD_H_

#include <unistd.h>

#include <utility>

namespace prefetchd {

// Owns a file descriptor. A negative number means none.
class UniqueFd {
 public:
  UniqueFd() = default;
  explicit UniqueFd(int fd) : fd_(fd) {}
  UniqueFd(UniqueFd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  UniqueFd& operator=(UniqueFd&& other) noexcept {
    Reset(std::exchange(other.fd_, -1));
    return *this;
  }
  ~UniqueFd() { Reset(); }

  int get() const { return fd_; }
  bool valid() const { return fd_ >= 0; }

  void Reset(int fd = -1) {
    if (valid()) close(fd_);
    fd_ = fd;
  }

 private:
  int fd_ = -1;
};

}  // namespace prefetchd

#endif  // PREFETCHD_OS_UNIQUE_FD_H_
