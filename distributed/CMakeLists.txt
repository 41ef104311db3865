add_executable(gingham-mpi main.cc mpi_team.cc)
target_link_libraries(gingham-mpi PRIVATE gingham_cli MPI::MPI_C)
target_compile_definitions(gingham-mpi PRIVATE OMPI_SKIP_MPICXX)
set_target_properties(gingham-mpi PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
