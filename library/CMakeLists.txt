# The installed library: core/ behind one header, with every other symbol hidden.
add_library(gingham_library SHARED recommender.cc)
target_link_libraries(gingham_library PRIVATE gingham_core)
target_compile_features(gingham_library PUBLIC cxx_std_17)
target_sources(gingham_library PUBLIC FILE_SET HEADERS FILES gingham/recommender.h)
set_target_properties(gingham_library PROPERTIES
  OUTPUT_NAME gingham EXPORT_NAME core
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
  CXX_VISIBILITY_PRESET hidden)
