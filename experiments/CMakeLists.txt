file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gingham_experiments STATIC ${sources})
target_link_libraries(gingham_experiments PUBLIC gingham_text)
