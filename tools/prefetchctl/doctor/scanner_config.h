#ifndef PREFETCHD_TOOLS_PREFETCHCTL_DOCTOR_SCANNER_CONFIG_H_
#define PREFETCHD_TOOLS_PREFETCHCTL_DOCTOR_SCANNER_CONFIG_H_

// Whether programs that find their disks by scanning are told to leave one
// alone. `names` are all the paths that lead to that disk. These only read
// settings, and block briefly.

#include <string>
#include <vector>

namespace prefetchd {

// Each is false if the program is not installed.
bool LvmScans(const std::vector<std::string>& names);
bool MdadmScans(const std::vector<std::string>& names);

// Whether ZFS has a pool on record with a device whose path starts like this.
bool ZfsImportsFrom(const std::string& path);

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCHCTL_DOCTOR_SCANNER_CONFIG_H_
