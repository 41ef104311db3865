find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

file(GLOB sources CONFIGURE_DEPENDS support/*.cc)
add_library(gingham_test_support STATIC ${sources})
target_link_libraries(gingham_test_support
  PUBLIC gingham_engine GTest::gmock
  PRIVATE RocksDB::rocksdb-shared)

# For the tests that use gRPC. It has their main().
file(GLOB sources CONFIGURE_DEPENDS support/network/*.cc)
add_library(gingham_network_support STATIC ${sources})
target_link_libraries(gingham_network_support PUBLIC gingham_grpc gingham_test_support)
target_compile_definitions(gingham_network_support PRIVATE GINGHAM_BINARY="$<TARGET_FILE:gingham>")

add_custom_target(all_tests)

# Each folder is one program, and its name is the label of its tests.
function(gingham_tests name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cc)
  add_executable(${name}_tests ${sources})
  target_link_libraries(${name}_tests PRIVATE gingham_test_support ${ARGN})
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${name} TIMEOUT 900)
  add_dependencies(all_tests ${name}_tests)
endfunction()

gingham_tests(core GTest::gmock_main Eigen3::Eigen PkgConfig::Highway)
gingham_tests(storage GTest::gmock_main RocksDB::rocksdb-shared)
gingham_tests(campaign GTest::gmock_main)
gingham_tests(concurrency GTest::gmock_main)
gingham_tests(service gingham_network_support gingham_replica gingham_files gingham_experiments)
gingham_tests(end_to_end gingham_network_support nlohmann_json::nlohmann_json)
add_dependencies(end_to_end_tests gingham)
target_compile_definitions(end_to_end_tests PRIVATE GINGHAM_RELEASED="${CMAKE_CURRENT_SOURCE_DIR}/released")

file(GLOB sources CONFIGURE_DEPENDS benchmarks/*.cc)
add_executable(gingham_bench ${sources})
target_link_libraries(gingham_bench PRIVATE
  gingham_grpc gingham_test_support Eigen3::Eigen RocksDB::rocksdb-shared)

# scripts/fuzz.sh links these with libFuzzer. They are here so that the linter sees them.
file(GLOB sources CONFIGURE_DEPENDS fuzz/*.cc)
add_library(gingham_fuzz_target OBJECT ${sources})
target_link_libraries(gingham_fuzz_target PRIVATE gingham_files gingham_proto nlohmann_json::nlohmann_json)
