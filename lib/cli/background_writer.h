#ifndef PREFETCHD_CLI_BACKGROUND_WRITER_H_
#define PREFETCHD_CLI_BACKGROUND_WRITER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "base/clock.h"

namespace prefetchd {

// Writes lines to a descriptor from a thread of its own, so that no caller ever
// waits for the reader. Lines that find the backlog full are dropped, and
// counted in their place. For use by any thread.
class BackgroundWriter {
 public:
  struct Options {
    size_t backlog = size_t{256} * 1024;  // In bytes.
    // How long the destructor waits for the reader.
    Duration patience = std::chrono::seconds(2);
    // The line that stands for so many dropped ones.
    std::function<std::string(uint64_t)> describe_loss;
  };

  // `fd` must stay open for as long as its reader may hold the thread up.
  BackgroundWriter(int fd, Options options);
  BackgroundWriter(const BackgroundWriter&) = delete;
  BackgroundWriter& operator=(const BackgroundWriter&) = delete;
  ~BackgroundWriter();

  void Write(const std::string& line);

 private:
  struct Queue;

  // Shared, since a thread that is stuck in a write outlives the object.
  const std::shared_ptr<Queue> queue_;
  std::thread thread_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CLI_BACKGROUND_WRITER_H_
