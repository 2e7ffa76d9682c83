#ifndef PREFETCHD_CONFIG_VOLUME_FLAGS_H_
#define PREFETCHD_CONFIG_VOLUME_FLAGS_H_

#include <string>

#include "cli/flag_file.h"

namespace prefetchd {

// Rewrites a setting of the daemon to the plain form of its value, so that
// every program which reads a volume's flag file takes it the same way:
//
//   dram = 1G ; plenty     becomes "1G"
//   cache = none           becomes "", as does `metrics = off`
//   cache = /mnt/a ;b      stays, since that can be a path
//
// Returns a warning if the value is valid but probably not what was meant, and
// otherwise an empty text. It may look for a file, and so block briefly.
std::string InterpretVolumeFlag(FlagSetting& setting);

}  // namespace prefetchd

#endif  // PREFETCHD_CONFIG_VOLUME_FLAGS_H_
