# The fuzzer, for scripts/fuzz. Only the parsers are compiled with the sanitizers. The solvers, whose
# names are parameters' values, come from the ordinary build.
cmake_minimum_required(VERSION 3.21)
project(TwoGridFuzz CXX)

set(CMAKE_CXX_STANDARD 17 CACHE STRING "The C++ standard")
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
include(${root}/cmake/TwoGridTrilinos.cmake)
include(${root}/cmake/TwoGridMumps.cmake)
include(${root}/cmake/TwoGridReaders.cmake)

file(GLOB_RECURSE parsers CONFIGURE_DEPENDS
     ${root}/src/formats/*.cpp ${root}/packages/TwoGrid/parameters/*.cpp)
# These deal in Tpetra's objects or in messages, and parse nothing.
list(FILTER parsers EXCLUDE REGEX "/(FileRows|MatrixMarketWrite|RowSample)\\.cpp$")
foreach(name core/Text deflation/file/SpaceFormat linalg/grid/Grid)
  list(APPEND parsers ${root}/packages/TwoGrid/${name}.cpp)
endforeach()
file(GLOB libraries CONFIGURE_DEPENDS ${root}/build/packages/libtwogrid_*.a)
list(TRANSFORM TWOGRID_REQUIRED_PACKAGES PREPEND TwoGrid:: OUTPUT_VARIABLE required)
list(TRANSFORM TWOGRID_OPTIONAL_PACKAGES PREPEND TwoGrid:: OUTPUT_VARIABLE optional)

add_executable(twogrid-fuzz Fuzz.cpp ${parsers})
set_target_properties(twogrid-fuzz PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(twogrid-fuzz PRIVATE ${root}/include ${root}/packages ${root}/src)
target_link_libraries(twogrid-fuzz PRIVATE
  -fsanitize=fuzzer -Wl,--start-group ${libraries} -Wl,--end-group ${optional} ${required}
  TwoGrid::MUMPS TwoGrid::METIS LAPACK::LAPACK MPI::MPI_CXX ${TWOGRID_READER_LIBRARIES})
