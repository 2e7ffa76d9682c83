#ifndef PREFETCHD_TESTS_SUPPORT_FAKE_DEVICE_H_
#define PREFETCHD_TESTS_SUPPORT_FAKE_DEVICE_H_

#include <functional>
#include <memory>
#include <vector>

#include "async/sync.h"
#include "base/buffer.h"
#include "io/device.h"
#include "support/testing.h"
#include "support/volatile_cache.h"

namespace prefetchd {

// A device in memory that takes every liberty that Device allows, and ends the
// test if its user takes any. An operation takes effect at one moment and
// completes at a later one; the test decides when, or leaves that to chance.
class FakeDevice final : public Device {
 public:
  // An operation that waits for the test.
  class Held {
   public:
    Held(FakeDevice& device, const Io& io, uint64_t number)
        : device_(device), io_(io), number_(number) {}

    const Io& io() const { return io_; }
    void TakeEffect();
    void Complete();  // Takes effect first, if it has not.

   private:
    friend class FakeDevice;

    FakeDevice& device_;
    const Io& io_;
    const uint64_t number_;
    bool effective_ = false;
    Waiter waiter_;
  };

  struct Logged {
    Op op;
    ByteRange range;
    bool fua;
  };

  FakeDevice(Executor& executor, Geometry geometry);

  const Geometry& geometry() const override { return geometry_; }
  Task<absl::Status> Submit(Io io) override;
  // Every sector of zeroes is a hole.
  Task<HoleMap> FindHoles(ByteRange range, size_t most) override;
  bool zeroes_quickly() const override { return is_thin_; }
  bool takes_discards() const override { return is_thin_; }

  // From now on it claims neither of those two, as a hard disk would not.
  void MakeThick() { is_thin_ = false; }

  // The next FindHoles looks at the content, and then waits for the release.
  void HoldNextLook() { holds_next_look_ = true; }
  void ReleaseLook() { look_released_.NotifyAll(); }

  // The content, for the test to see and change behind the user's back.
  IoBuffer content() const {
    return {{Bytes(0), geometry_.size}, memory_.span().data()};
  }

  // From now on each operation takes effect in two parts, and waits up to
  // `longest` before each part and before it completes.
  void DelayAtRandom(uint64_t seed, Duration longest);

  // While holding, new operations wait in held(), oldest first.
  void Hold(bool holding) { holding_ = holding; }
  const std::vector<Held*>& held() const { return held_; }
  void ReleaseAll();

  // Operations for which `fails` is true fail. A failed change is half done,
  // and a failed read leaves garbage.
  void FailIf(std::function<bool(const Io&)> fails) {
    fails_ = std::move(fails);
  }

  // Calls `hook` before an operation's every effect, and before it completes.
  void OnStep(std::function<void(const Io&)> hook) {
    on_step_ = std::move(hook);
  }

  // While disconnected, operations have no further effect, and fail.
  void Connect(bool connected);
  bool connected() const { return connected_; }

  // From now on the device has a volatile cache, which a power cut can empty.
  void TrackFlushes();
  void CutPower(VolatileCache::Cut cut, Random& random) {
    cache_->CutPower(cut, random);
  }

  // From now on a flush that fails throws away changes that are not durable, as
  // Linux's page cache does, and then calls `hook`.
  void LoseChangesAtFailedFlush(
      VolatileCache::Cut cut, std::function<void()> hook = [] {}) {
    TrackFlushes();
    on_failed_flush_ = [this, cut, hook = std::move(hook)] {
      cache_->CutPower(cut, random_);
      hook();
    };
  }

  // Changes the size, which stays within the first.
  void Resize(Bytes size) { geometry_.size = size; }

  // Grows with every change of the content.
  uint64_t changes() const { return changes_; }

  // The operations that have begun. The test may clear it.
  std::vector<Logged>& log() { return log_; }
  std::vector<ByteRange> Ranges(Op op) const;
  Bytes Total(Op op) const;

 private:
  void Check(const Io& io) const;
  void Step(const Io& io);
  void Apply(const Io& io, uint64_t number, ByteRange part);
  Task<> Delay();

  Executor& executor_;
  Geometry geometry_;
  Buffer memory_;
  Random random_{0};
  Duration longest_delay_{0};
  bool holding_ = false;
  std::vector<Held*> held_;
  bool is_thin_ = true;
  bool holds_next_look_ = false;
  Condition look_released_{executor_};
  std::function<bool(const Io&)> fails_;
  std::function<void(const Io&)> on_step_;
  std::function<void()> on_failed_flush_;
  bool connected_ = true;
  std::unique_ptr<VolatileCache> cache_;
  uint64_t operations_ = 0;
  uint64_t changes_ = 0;
  std::vector<Logged> log_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_FAKE_DEVICE_H_
