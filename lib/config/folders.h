#ifndef PREFETCHD_CONFIG_FOLDERS_H_
#define PREFETCHD_CONFIG_FOLDERS_H_

#include <string>

namespace prefetchd {

// Where pairings and what predictors have learned are kept: `given`, or if that
// is empty, the usual place for this user.
std::string StateFolder(const std::string& given);

// Where the volumes' flag files are.
std::string ConfigFolder();

}  // namespace prefetchd

#endif  // PREFETCHD_CONFIG_FOLDERS_H_
