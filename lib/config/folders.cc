#include "config/folders.h"

#include <unistd.h>

#include <cstdlib>

namespace prefetchd {

namespace {

std::string VariableOr(const char* name, const std::string& otherwise) {
  const char* value = secure_getenv(name);
  return value != nullptr && *value != '\0' ? value : otherwise;
}

}  // namespace

std::string StateFolder(const std::string& given) {
  if (!given.empty()) return given;
  const std::string parent =
      geteuid() == 0 ? "/var/lib"
                     : VariableOr("XDG_STATE_HOME",
                                  VariableOr("HOME", "") + "/.local/state");
  return VariableOr("PREFETCHD_STATE_DIR", parent + "/prefetchd");
}

std::string ConfigFolder() {
  return VariableOr("PREFETCHD_CONFIG_DIR", "/etc/prefetchd");
}

}  // namespace prefetchd
