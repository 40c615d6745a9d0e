# How our own code is compiled. None of it reaches a client's flags.

include(CheckCXXCompilerFlag)
include(CheckCXXSourceRuns)
include(GNUInstallDirs)

set(TWOGRID_COMPILE_OPTIONS -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=fast)
# Only nvcc takes this flag, which lets kernels call constexpr functions. It writes code that is not pedantic.
check_cxx_compiler_flag(--expt-relaxed-constexpr TWOGRID_COMPILES_BY_NVCC)
if(TWOGRID_COMPILES_BY_NVCC)
  list(TRANSFORM TWOGRID_COMPILE_OPTIONS REPLACE -Wpedantic --expt-relaxed-constexpr)
endif()
if(TWOGRID_WARNINGS_AS_ERRORS)
  list(APPEND TWOGRID_COMPILE_OPTIONS -Werror)
endif()
if(TWOGRID_NATIVE STREQUAL "AUTO")
  # A processor that the user's own flags name is left alone.
  if(NOT CMAKE_CROSSCOMPILING AND NOT CMAKE_CXX_FLAGS MATCHES "-march=")
    check_cxx_compiler_flag(-march=x86-64-v3 TWOGRID_HAS_MARCH_V3)
    check_cxx_source_runs(
      [[int main() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? 0 : 1; }]]
      TWOGRID_RUNS_V3)
    if(TWOGRID_HAS_MARCH_V3 AND TWOGRID_RUNS_V3)
      list(APPEND TWOGRID_COMPILE_OPTIONS -march=x86-64-v3)
    endif()
  endif()
elseif(TWOGRID_NATIVE)
  check_cxx_compiler_flag(-march=native TWOGRID_HAS_MARCH_NATIVE)
  if(TWOGRID_HAS_MARCH_NATIVE)
    list(APPEND TWOGRID_COMPILE_OPTIONS -march=native)
  endif()
endif()

function(twogrid_compile_as_ours target)
  target_compile_options(${target} PRIVATE ${TWOGRID_COMPILE_OPTIONS})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF
                        UNITY_BUILD_CODE_AFTER_INCLUDE "#undef TWOGRID_INSTANTIATE")
  # A client that names no build type would otherwise get unoptimised kernels.
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND NOT CMAKE_CXX_FLAGS MATCHES "-O")
    target_compile_options(${target} PRIVATE -O3)
  endif()
endfunction()

# Nearly every file begins by reading Tpetra. With the tests there are enough of them to repay a
# precompiled header, which nvcc cannot use.
function(twogrid_use_precompiled_tpetra target)
  if(NOT TWOGRID_BUILD_TESTS OR TWOGRID_COMPILES_BY_NVCC OR TWOGRID_FOR_LINT)
    return()
  elseif(target STREQUAL twogrid_core)
    target_precompile_headers(${target} PRIVATE <Tpetra_CrsMatrix.hpp> <Tpetra_Vector.hpp>)
  else()
    target_precompile_headers(${target} REUSE_FROM twogrid_core)
  endif()
endfunction()

# twogrid_compile_in_batches(<target> [<file>...]) compiles a target's files some at a time, since
# most of each one's time goes into Trilinos's headers. Name those that hold kernels, whose inlining
# depends on what is compiled with them, and they are left alone.
function(twogrid_compile_in_batches target)
  if(NOT CMAKE_UNITY_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 9)
    set_property(SOURCE ${ARGN} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
  endif()
endfunction()

# twogrid_package(<folder> USES <targets> [PRIVATE <targets>] [WITHOUT <subfolders>] [ALONE <files>])
# makes the target twogrid_<folder>. Its files are compiled in batches, but for those named ALONE,
# which hold kernels or take long.
function(twogrid_package folder)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "USES;PRIVATE;WITHOUT;ALONE")
  string(REPLACE / _ target twogrid_${folder})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
       TwoGrid/${folder}/*.cpp)
  foreach(subfolder ${ARG_WITHOUT})
    list(FILTER sources EXCLUDE REGEX "/${folder}/${subfolder}/")
  endforeach()
  if(sources)
    set(scope PUBLIC)
    add_library(${target} ${sources})
    twogrid_compile_as_ours(${target})
    twogrid_use_precompiled_tpetra(${target})
    list(TRANSFORM ARG_ALONE REPLACE ".+" "TwoGrid/${folder}/\\0.cpp")
    twogrid_compile_in_batches(${target} ${ARG_ALONE})
    target_link_libraries(${target} PRIVATE ${ARG_PRIVATE})
  else()
    set(scope INTERFACE)
    add_library(${target} INTERFACE)
  endif()
  target_compile_features(${target} ${scope} cxx_std_17)
  target_link_libraries(${target} ${scope} ${ARG_USES})
  target_include_directories(${target} ${scope}
                             $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/packages>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/twogrid>)
  if(TWOGRID_INSTALL)
    install(TARGETS ${target} EXPORT TwoGridLibraries)
  endif()
endfunction()

function(twogrid_program target)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;USES")
  add_executable(${target} ${ARG_SOURCES})
  twogrid_compile_as_ours(${target})
  target_link_libraries(${target} PRIVATE ${ARG_USES})
endfunction()

# Open MPI refuses root, as in a container, and more ranks than cores, unless told otherwise.
set(TWOGRID_TEST_ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1
    OPENBLAS_NUM_THREADS=1
    OMP_PROC_BIND=false OMP_WAIT_POLICY=passive)

# twogrid_test(<name> RANKS <counts> COMMAND <target> <arguments>)
function(twogrid_test name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "RANKS;COMMAND")
  list(POP_FRONT ARG_COMMAND target)
  add_dependencies(tested ${target})
  foreach(ranks ${ARG_RANKS})
    add_test(NAME ${name}-on-${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                                              $<TARGET_FILE:${target}> ${ARG_COMMAND})
    set_tests_properties(${name}-on-${ranks} PROPERTIES
                         PROCESSORS ${ranks} ENVIRONMENT "${TWOGRID_TEST_ENVIRONMENT}")
  endforeach()
endfunction()
