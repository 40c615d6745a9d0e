# Finds Trilinos and MPI, and wraps each Trilinos package that we use as TwoGrid::<package>,
# which is empty if the package is missing. Installed clients include this file too.
# Trilinos 13.2's own targets carry no include paths, and its list of libraries names every package.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(LAPACK REQUIRED)
set(TWOGRID_REQUIRED_PACKAGES Kokkos Tpetra Belos Anasazi)
set(TWOGRID_OPTIONAL_PACKAGES Amesos2 Ifpack2 MueLu Stratimikos ThyraTpetraAdapters NOX TrilinosSS)
# Kokkos warns unless this is off while it is being found.
set(TWOGRID_CALLERS_EXTENSIONS ${CMAKE_CXX_EXTENSIONS})
set(CMAKE_CXX_EXTENSIONS OFF)
find_package(Trilinos REQUIRED COMPONENTS ${TWOGRID_REQUIRED_PACKAGES}
             OPTIONAL_COMPONENTS ${TWOGRID_OPTIONAL_PACKAGES})
set(CMAKE_CXX_EXTENSIONS ${TWOGRID_CALLERS_EXTENSIONS})

# Sets TWOGRID_HAVE_<PACKAGE>, in CMake and in the preprocessor.
function(twogrid_wrap_trilinos package)
  string(TOUPPER TWOGRID_HAVE_${package} have)
  set(present OFF)
  if((package IN_LIST Trilinos_PACKAGE_LIST OR ${package}_FOUND) AND NOT package IN_LIST TWOGRID_WITHOUT)
    set(present ON)
  endif()
  set(${have} ${present} PARENT_SCOPE)
  if(TARGET TwoGrid::${package})
    return()
  endif()
  add_library(TwoGrid::${package} INTERFACE IMPORTED GLOBAL)
  if(NOT present)
    return()
  endif()
  target_compile_definitions(TwoGrid::${package} INTERFACE ${have})
  if(TARGET ${package}::all_libs)
    target_link_libraries(TwoGrid::${package} INTERFACE ${package}::all_libs)
    return()
  endif()
  target_link_libraries(TwoGrid::${package} INTERFACE
                        ${${package}_LIBRARIES} ${${package}_TPL_LIBRARIES})
  target_include_directories(TwoGrid::${package} INTERFACE
                             ${Trilinos_INCLUDE_DIRS} ${${package}_TPL_INCLUDE_DIRS})
  if(Trilinos_CXX_COMPILER_FLAGS MATCHES "-[fq]openmp[^ ]*")
    target_compile_options(TwoGrid::${package} INTERFACE ${CMAKE_MATCH_0})
    target_link_options(TwoGrid::${package} INTERFACE ${CMAKE_MATCH_0})
  endif()
endfunction()

foreach(TWOGRID_PACKAGE ${TWOGRID_REQUIRED_PACKAGES} ${TWOGRID_OPTIONAL_PACKAGES})
  twogrid_wrap_trilinos(${TWOGRID_PACKAGE})
endforeach()
