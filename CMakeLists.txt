cmake_minimum_required(VERSION 3.21)
project(TwoGrid VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Two-grid deflated Krylov solvers for Trilinos")

option(TWOGRID_BUILD_DRIVER "Build the twogrid program" ${PROJECT_IS_TOP_LEVEL})
option(TWOGRID_BUILD_PYTHON "Build the Python package, as pip does" OFF)
option(TWOGRID_INSTALL "Make the install rules" ${PROJECT_IS_TOP_LEVEL})
option(TWOGRID_BUILD_TESTS "Build the tests, examples and benchmarks" OFF)
set(TWOGRID_NATIVE AUTO CACHE STRING
    "Compile for this very processor (ON), for any (OFF), or for x86-64-v3 if this one has it (AUTO)")
option(TWOGRID_WARNINGS_AS_ERRORS "Fail on a compiler warning" OFF)
set(TWOGRID_WITHOUT "" CACHE STRING
    "Which of Amesos2, Ifpack2, MueLu, Stratimikos, MUMPS, METIS and PETSc to do without")
set(TWOGRID_TEST_DATA "" CACHE PATH
    "A folder that holds matrices/ and matrix-market/; without it, tests of those are skipped")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  set(CMAKE_CXX_STANDARD 17 CACHE STRING "The C++ standard; Trilinos 17 needs 20")
  set(CMAKE_CXX_EXTENSIONS OFF)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

include(cmake/TwoGridTrilinos.cmake)
include(cmake/TwoGridMumps.cmake)
include(cmake/TwoGridTargets.cmake)

if(TWOGRID_BUILD_TESTS)
  # The Python that has pytest is the one to build the package for.
  find_program(TWOGRID_PYTEST NAMES pytest-3 pytest REQUIRED)
  get_filename_component(Python_ROOT_DIR ${TWOGRID_PYTEST}/../.. ABSOLUTE)
endif()

add_subdirectory(packages)
add_subdirectory(interfaces)
if(TWOGRID_BUILD_DRIVER OR TWOGRID_BUILD_TESTS)
  add_subdirectory(src)
endif()
if(TWOGRID_BUILD_TESTS)
  enable_testing()
  # All that ctest runs.
  add_custom_target(tested DEPENDS twogrid)
  add_subdirectory(tests)
  add_subdirectory(examples)
  add_subdirectory(benchmarks)
endif()
if(TWOGRID_FOR_LINT)
  include(cmake/TwoGridLint.cmake)
endif()
if(TWOGRID_INSTALL)
  include(cmake/TwoGridPackaging.cmake)
endif()
