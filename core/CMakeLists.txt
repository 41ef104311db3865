file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gingham_core STATIC ${sources})
target_include_directories(gingham_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(gingham_core
  PUBLIC fmt::fmt absl::flat_hash_map
  PRIVATE Eigen3::Eigen TBB::tbb PkgConfig::Highway PkgConfig::XxHash)

# "omp simd" needs no OpenMP runtime. Without traps, min and max may become vector instructions.
target_compile_options(gingham_core PUBLIC -fopenmp-simd PRIVATE -fno-math-errno -fno-trapping-math)

# It also goes into the installed shared library, which shows none of its symbols.
set_target_properties(gingham_core PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
