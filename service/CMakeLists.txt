# Each folder is a library, so that the build enforces which may use which.
function(gingham_service_library name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cc)
  add_library(gingham_${name} STATIC ${sources})
  target_link_libraries(gingham_${name} ${ARGN})
endfunction()

gingham_service_library(text PUBLIC gingham_core PRIVATE absl::time spdlog::spdlog)
gingham_service_library(engine PUBLIC gingham_storage gingham_text)
target_compile_definitions(gingham_engine PUBLIC GINGHAM_VERSION="${PROJECT_VERSION}")
