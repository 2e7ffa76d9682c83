#ifndef PREFETCHD_SIM_REPORT_REPORT_H_
#define PREFETCHD_SIM_REPORT_REPORT_H_

#include <string>

#include "sim/access_map.h"
#include "sim/suggestion.h"

namespace prefetchd {

// One HTML page that needs no other file.
std::string MakeReport(const Study& study, const AccessMap& accesses);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_REPORT_REPORT_H_
