file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gingham_text STATIC ${sources})
target_link_libraries(gingham_text PUBLIC gingham_core PRIVATE absl::time spdlog::spdlog PkgConfig::Utf8proc)
