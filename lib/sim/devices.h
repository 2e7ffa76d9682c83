#ifndef PREFETCHD_SIM_DEVICES_H_
#define PREFETCHD_SIM_DEVICES_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "async/executor.h"
#include "async/task.h"
#include "io/device.h"
#include "sim/sim_config.h"

namespace prefetchd {

// The devices of a simulation, in which all of the user's data is zeroes.

// Holds nothing and takes no time. It leaves a read's buffers as they are.
class BlankMedium final : public Device {
 public:
  explicit BlankMedium(Bytes size) : geometry_{size} {}

  const Geometry& geometry() const override { return geometry_; }
  Task<absl::Status> Submit(Io io) override;

 private:
  const Geometry geometry_;
};

// Transfers take turns, and every operation then takes a fixed latency beside
// any others. It gives back what it was written, but only blocks that are not
// zeroes take memory: the cache's metadata.
class SimulatedSsd final : public Device {
 public:
  SimulatedSsd(Executor& executor, Bytes size, SsdTiming timing)
      : executor_(executor),
        geometry_{size, kBlockSize, kBlockSize},
        timing_(timing) {}

  const Geometry& geometry() const override { return geometry_; }
  Task<absl::Status> Submit(Io io) override;

  // From now on, a write that reaches past `end` fails.
  void LimitWrites(Bytes end) { write_limit_ = end; }
  bool has_refused_write() const { return has_refused_write_; }

 private:
  void Transfer(const Io& io);
  void Load(Blocks block, std::span<std::byte> out) const;
  void Store(Blocks block, std::span<const std::byte> content);

  Executor& executor_;
  const Geometry geometry_;
  const SsdTiming timing_;
  Time busy_until_;
  Bytes write_limit_ = geometry_.size;
  bool has_refused_write_ = false;
  // By block, without the zeroes at its end.
  absl::flat_hash_map<uint64_t, std::vector<std::byte>> content_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_DEVICES_H_
