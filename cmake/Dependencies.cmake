# The system libraries. tools/install-deps installs them.

find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(gflags REQUIRED)
find_package(nlohmann_json REQUIRED)

find_package(PkgConfig REQUIRED)
pkg_check_modules(blkid REQUIRED IMPORTED_TARGET blkid)
pkg_check_modules(glog REQUIRED IMPORTED_TARGET libglog)
pkg_check_modules(hwy REQUIRED IMPORTED_TARGET libhwy)
pkg_check_modules(nvme REQUIRED IMPORTED_TARGET libnvme)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-pull)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(uring REQUIRED IMPORTED_TARGET liburing>=2.3)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(zlib REQUIRED IMPORTED_TARGET zlib)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

# glog 0.7 refuses to be included without this; 0.6 ignores it.
set_property(TARGET PkgConfig::glog APPEND PROPERTY
             INTERFACE_COMPILE_DEFINITIONS GLOG_USE_GLOG_EXPORT)
