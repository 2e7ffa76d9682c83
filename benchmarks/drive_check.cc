// Replays a run that was measured on a real drive through the drive model, and
// prints both sides. docs/drives.md has the run's format.
//
// Usage: check-drive DISK <RUN

#include <chrono>
#include <cstdint>
#include <iostream>
#include <sstream>
#include <string>

#include "absl/strings/str_format.h"
#include "async/virtual_loop.h"
#include "emulation/emulated_disk.h"
#include "sim/devices.h"

namespace prefetchd {
namespace {

using Microseconds = std::chrono::duration<double, std::micro>;

struct Tally {
  void Add(bool is_read, Microseconds time) {
    ++(is_read ? reads : writes);
    (is_read ? read_ms : write_ms) += time.count() / 1000;
    if (is_read && time < std::chrono::milliseconds(2)) ++fast_reads;
  }

  void Print(const char* name) const {
    absl::PrintF("%-9s %12.2f %16.3f %13.2f\n", name, read_ms / reads,
                 fast_reads / reads, write_ms / writes);
  }

  double reads = 0;
  double writes = 0;
  double fast_reads = 0;
  double read_ms = 0;
  double write_ms = 0;
};

int Replay(const DiskSpec& spec) {
  VirtualLoop loop;
  BlankMedium medium(kMaxVolumeSize);
  EmulatedDisk disk(loop.executor(), medium, spec);
  Tally measured;
  Tally modelled;
  std::string line;
  for (uint64_t number = 1; std::getline(std::cin, line); ++number) {
    std::istringstream fields(line);
    std::string op;
    std::string ignored;
    uint32_t start = 0;
    uint16_t sectors = 0;
    double took = 0;
    double pause = 0;
    if (!(fields >> op >> ignored >> start >> sectors >> took >> pause) ||
        (op != "R" && op != "W") || pause < 0 || pause > 1e9) {
      std::cerr << "check-drive: line " << number << " is no request\n";
      return 1;
    }
    const Time began = loop.Now();
    CHECK(loop.Run(disk.Submit({op == "R" ? Op::kRead : Op::kWrite,
                                ByteRange::At(ToBytes(Sectors(start)),
                                              ToBytes(Sectors(sectors)))}))
              .ok());
    measured.Add(op == "R", Microseconds(took));
    modelled.Add(op == "R", loop.Now() - began);
    loop.RunFor(std::chrono::round<Duration>(Microseconds(pause)));
  }
  std::cout << "          Mean read ms Reads under 2 ms Mean write ms\n";
  measured.Print("Measured");
  modelled.Print("Modelled");
  return 0;
}

}  // namespace
}  // namespace prefetchd

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "Usage: check-drive DISK <RUN\n";
    return 2;
  }
  const auto spec = prefetchd::ParseDiskSpec(argv[1]);
  if (!spec.ok()) {
    std::cerr << "check-drive: " << spec.status().message() << '\n';
    return 2;
  }
  return prefetchd::Replay(*spec);
}
