# The target "tidy" runs clang-tidy on every source file that is not generated. A file's stamp
# depends on its object file, so only what was compiled again is checked again.
find_program(CLANG_TIDY clang-tidy-19)
if(NOT CLANG_TIDY)
  return()
endif()

function(gingham_collect_targets directory result)
  get_directory_property(targets DIRECTORY ${directory} BUILDSYSTEM_TARGETS)
  get_directory_property(children DIRECTORY ${directory} SUBDIRECTORIES)
  foreach(child IN LISTS children)
    gingham_collect_targets(${child} more)
    list(APPEND targets ${more})
  endforeach()
  set(${result} ${targets} PARENT_SCOPE)
endfunction()

# Leaving unused templates unparsed saves time in every file.
set(arguments --extra-arg=-fno-caret-diagnostics --extra-arg=-fdelayed-template-parsing
              --extra-arg=-Wno-delayed-template-parsing-in-cxx20)

gingham_collect_targets(${PROJECT_SOURCE_DIR} targets)
set(stamps "")
foreach(target IN LISTS targets)
  get_target_property(sources ${target} SOURCES)
  get_target_property(source_dir ${target} SOURCE_DIR)
  get_target_property(binary_dir ${target} BINARY_DIR)
  list(FILTER sources INCLUDE REGEX "\\.cc$")
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY ${source_dir})
    cmake_path(IS_PREFIX PROJECT_BINARY_DIR ${source} generated)
    if(generated)
      continue()
    endif()
    cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${source_dir} OUTPUT_VARIABLE name)
    set(object ${binary_dir}/CMakeFiles/${target}.dir/${name}.o)
    add_custom_command(
      OUTPUT ${object}.tidy
      COMMAND ${CLANG_TIDY} --quiet -p ${PROJECT_BINARY_DIR} ${arguments} ${source}
      COMMAND ${CMAKE_COMMAND} -E touch ${object}.tidy
      DEPENDS ${object} ${PROJECT_SOURCE_DIR}/.clang-tidy
      COMMENT "clang-tidy ${target}: ${name}")
    list(APPEND stamps ${object}.tidy)
  endforeach()
endforeach()
add_custom_target(tidy DEPENDS ${stamps})
