# Finds Trilinos and MPI, and wraps each Trilinos package that we use as TwoGrid::<package>,
# which is empty if the package is missing.
# Trilinos 13.2's own targets carry no include paths, and its list of libraries names every package.

set(CMAKE_CXX_EXTENSIONS OFF)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(LAPACK REQUIRED)
set(required Kokkos Tpetra Belos Anasazi)
set(optional Amesos2 Ifpack2 MueLu)
find_package(Trilinos REQUIRED COMPONENTS ${required} OPTIONAL_COMPONENTS ${optional})

function(twogrid_wrap_trilinos package)
  if(TARGET TwoGrid::${package})
    return()
  endif()
  add_library(TwoGrid::${package} INTERFACE IMPORTED GLOBAL)
  if(NOT package IN_LIST Trilinos_PACKAGE_LIST OR package IN_LIST TWOGRID_WITHOUT)
    return()
  endif()
  string(TOUPPER ${package} name)
  target_compile_definitions(TwoGrid::${package} INTERFACE TWOGRID_HAVE_${name})
  if(TARGET ${package}::all_libs)
    target_link_libraries(TwoGrid::${package} INTERFACE ${package}::all_libs)
  else()
    target_link_libraries(TwoGrid::${package} INTERFACE
                          ${${package}_LIBRARIES} ${${package}_TPL_LIBRARIES})
    target_include_directories(TwoGrid::${package} INTERFACE
                               ${Trilinos_INCLUDE_DIRS} ${${package}_TPL_INCLUDE_DIRS})
  endif()
endfunction()

foreach(package ${required} ${optional})
  twogrid_wrap_trilinos(${package})
endforeach()
