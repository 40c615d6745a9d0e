find_package(GTest REQUIRED)


file(GLOB sources CONFIGURE_DEPENDS
     support/*.cpp kernels/*.cpp preconditioners/*.cpp solvers/*.cpp frontends/*.cpp files/*.cpp)
twogrid_program(twogrid-tests
  SOURCES ${sources}
  USES TwoGrid::TwoGrid twogrid_formats twogrid_families TwoGrid::NOX GTest::gmock
       ${CMAKE_DL_LIBS})
# The example in the docs is compiled as it stands there.
set(page ${PROJECT_SOURCE_DIR}/docs/architecture.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
string(REGEX MATCH "```cpp\n(#pragma once[^`]*)```" example "${text}")
file(CONFIGURE OUTPUT example/ExampleNode.hpp CONTENT "${CMAKE_MATCH_1}" @ONLY)
target_include_directories(twogrid-tests PRIVATE . ${CMAKE_CURRENT_BINARY_DIR}/example)
target_compile_definitions(twogrid-tests PRIVATE
  TWOGRID_SAVED_SPACES="${CMAKE_CURRENT_SOURCE_DIR}/saved-spaces"
  TWOGRID_TEST_DATA="${TWOGRID_TEST_DATA}")
twogrid_compile_in_batches(twogrid-tests)
# The tests' own code need not be fast, and optimising it doubles the build.
target_compile_options(twogrid-tests PRIVATE -O1)

# Compiled here so that they keep up with the code; scripts/check-cuda and scripts/fuzz use them.
add_library(twogrid-checks OBJECT gpu/AllKernels.cpp fuzz/Fuzz.cpp)
twogrid_compile_as_ours(twogrid-checks)
target_link_libraries(twogrid-checks PRIVATE twogrid_frontends twogrid_formats)
target_compile_options(twogrid-checks PRIVATE -O0)

add_library(twogrid-profile MODULE gpu/Profile.cpp)
twogrid_compile_as_ours(twogrid-profile)
find_package(nlohmann_json REQUIRED)
target_link_libraries(twogrid-profile PRIVATE nlohmann_json::nlohmann_json)

# What gpu/check.py runs.
add_custom_target(gpu-checks DEPENDS twogrid twogrid-tests twogrid-kernels twogrid-profile)

twogrid_test(library RANKS 1 3 COMMAND twogrid-tests --gtest_brief=1)
# The plans and the algorithms of a GPU, on the suites whose choices they change.
twogrid_test(gpu-forms RANKS 1 2 COMMAND twogrid-tests --gtest_brief=1
  --gtest_filter=*Contract*TwoGrid*:Meshes.*:Lattice.*:Bodies.*:AbsorbingLayers.*:Multilevel.*:Choices.*:*Singular*:Transposes.*:Sequences.*:Fields.Each*:Edges.Each*)
set_property(TEST gpu-forms-on-1 gpu-forms-on-2 APPEND PROPERTY ENVIRONMENT TWOGRID_TEST_GPU_FORMS=1)
# More ranks than some of these systems have rows.
twogrid_test(tiny-systems RANKS 4 COMMAND twogrid-tests --gtest_brief=1 --gtest_filter=*Tiny*)

# A program gets TwoGrid's names by being linked with it, or by having it preloaded.
add_library(belos-program OBJECT frontends/unedited/BelosProgram.cpp)
twogrid_compile_as_ours(belos-program)
target_compile_options(belos-program PRIVATE -O0)
target_link_libraries(belos-program PUBLIC TwoGrid::Belos TwoGrid::Tpetra MPI::MPI_CXX)
add_executable(belos-program-linked)
target_link_libraries(belos-program-linked PRIVATE belos-program TwoGrid::AutoRegister)
twogrid_test(registered-by-linking RANKS 2 COMMAND belos-program-linked TwoGrid)
if(TARGET twogrid-preload)
  add_executable(belos-program-plain)
  target_link_libraries(belos-program-plain PRIVATE belos-program)
  add_dependencies(tested belos-program-plain twogrid-preload)
  add_test(NAME registered-by-preloading COMMAND belos-program-plain TwoGrid)
  set_property(TEST registered-by-preloading PROPERTY ENVIRONMENT ${TWOGRID_TEST_ENVIRONMENT}
               LD_PRELOAD=$<TARGET_FILE:twogrid-preload>)
endif()

add_subdirectory(interfaces)

if(TWOGRID_TRILINOS_SOURCE)
  add_subdirectory(clients)
endif()

# A test for each file, so that they share the cores.
file(GLOB modules CONFIGURE_DEPENDS driver/test_*.py)
foreach(module ${modules})
  string(REGEX REPLACE ".*/test_(.*)\\.py" "driver-\\1" name ${module})
  add_test(NAME ${name} COMMAND ${TWOGRID_PYTEST} -q -rs -p no:cacheprovider ${module})
  set_property(TEST ${name} PROPERTY ENVIRONMENT ${TWOGRID_TEST_ENVIRONMENT}
    PYTHONDONTWRITEBYTECODE=1
    TWOGRID_PROGRAM=$<TARGET_FILE:twogrid>
    TWOGRID_MPIEXEC=${MPIEXEC_EXECUTABLE}
    TWOGRID_HAVE_MUELU=${TWOGRID_HAVE_MUELU}
    TWOGRID_TEST_DATA=${TWOGRID_TEST_DATA})
endforeach()

add_test(NAME structure COMMAND ${TWOGRID_PYTEST} -q -p no:cacheprovider
                                ${CMAKE_CURRENT_SOURCE_DIR}/structure)
set_property(TEST structure PROPERTY ENVIRONMENT PYTHONDONTWRITEBYTECODE=1)
