#include "cli/background_writer.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <condition_variable>
#include <mutex>
#include <string_view>
#include <utility>

namespace prefetchd {

namespace {

void WriteAll(int fd, std::string_view text) {
  while (!text.empty()) {
    const ssize_t count = write(fd, text.data(), text.size());
    if (count >= 0) {
      text.remove_prefix(count);
    } else if (errno == EAGAIN) {
      pollfd writable = {.fd = fd, .events = POLLOUT};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return;
    }
  }
}

}  // namespace

struct BackgroundWriter::Queue {
  explicit Queue(Options given) : options(std::move(given)) {}

  void DrainTo(int fd) {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [&] { return closing || !text.empty() || lost > 0; });
      std::string batch = std::exchange(text, {});
      if (lost > 0) batch += options.describe_loss(std::exchange(lost, 0));
      if (batch.empty()) break;
      lock.unlock();
      WriteAll(fd, batch);
      lock.lock();
    }
    drained = true;
    changed.notify_all();
  }

  const Options options;
  std::mutex mutex;  // Never held during a write.
  std::condition_variable changed;
  std::string text;
  uint64_t lost = 0;  // Since the end of `text`.
  bool closing = false;
  bool drained = false;
};

BackgroundWriter::BackgroundWriter(int fd, Options options)
    : queue_(std::make_shared<Queue>(std::move(options))),
      thread_([fd, queue = queue_] { queue->DrainTo(fd); }) {}

BackgroundWriter::~BackgroundWriter() {
  std::unique_lock lock(queue_->mutex);
  queue_->closing = true;
  queue_->changed.notify_all();
  const bool drained = queue_->changed.wait_for(
      lock, queue_->options.patience, [this] { return queue_->drained; });
  lock.unlock();
  if (drained) {
    thread_.join();
  } else {
    thread_.detach();
  }
}

void BackgroundWriter::Write(const std::string& line) {
  const std::scoped_lock lock(queue_->mutex);
  if (queue_->lost > 0 ||
      queue_->text.size() + line.size() > queue_->options.backlog) {
    ++queue_->lost;
  } else {
    queue_->text += line;
  }
  queue_->changed.notify_all();
}

}  // namespace prefetchd
