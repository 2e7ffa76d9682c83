#ifndef PREFETCHD_FRONTEND_FRONTEND_H_
#define PREFETCHD_FRONTEND_FRONTEND_H_

#include <functional>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "async/task.h"
#include "base/units.h"
#include "volume/volume.h"

namespace prefetchd {

// Carries clients' requests to a Volume, and knows only its protocol. Creating
// one checks that it can work and writes to no device. For use on the event
// loop's thread.
class Frontend {
 public:
  virtual ~Frontend() = default;

  virtual const char* protocol() const = 0;

  // Where clients find the volume, once started.
  virtual std::string endpoint() const = 0;
  // A path to the same that holds in every boot. Empty if there is none.
  virtual std::string link() const { return ""; }

  // The memory for requests in flight.
  struct Memory {
    Bytes fixed;
    Bytes per_connection;
  };
  virtual Memory memory() const = 0;

  // Returns once clients are being served. `on_lost` is called if that ends
  // without Stop.
  virtual Task<absl::Status> Start(Volume& volume,
                                   std::function<void()> on_lost) = 0;

  // Whether any client is attached.
  virtual Task<bool> IsInUse() = 0;

  // For when the machine is going down, and no daemon will follow this one.
  // Gives clients time to finish, and has Stop leave nothing that could wait.
  // `is_system_busy` tells whether the shutdown may still send one more client,
  // and gives nothing if that is not known. It may block.
  using SystemQuery = std::function<std::optional<bool>()>;
  virtual Task<> PrepareForShutdown(const SystemQuery& /*is_system_busy*/) {
    co_return;
  }

  // Whether Stop has left clients waiting for the next daemon.
  virtual bool has_left_clients() const { return false; }

  // Returns once no request is in flight. Await it even if Start failed.
  virtual Task<absl::Status> Stop() = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_FRONTEND_FRONTEND_H_
