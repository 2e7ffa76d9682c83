add_executable(bench-gnn gnn_benchmark.cc)
target_link_libraries(bench-gnn PRIVATE
  prefetchd_predictors prefetchd_prefetch_runtime)
# Keeps the baseline's loops scalar. The kernels are compiled elsewhere.
target_compile_options(bench-gnn PRIVATE -fno-tree-vectorize)

add_executable(bench-bnp bnp_benchmark.cc)
target_link_libraries(bench-bnp PRIVATE
  prefetchd_predictors prefetchd_prefetch_runtime prefetchd_trace)

find_package(benchmark REQUIRED)
add_executable(bench-volume volume_benchmark.cc)
target_link_libraries(bench-volume PRIVATE prefetchd_sim benchmark::benchmark)

add_executable(miner_bench EXCLUDE_FROM_ALL miner_benchmark.cc)
target_link_libraries(miner_bench PRIVATE test_support prefetchd_sim)

add_executable(check-drive drive_check.cc)
target_link_libraries(check-drive PRIVATE prefetchd_sim)
