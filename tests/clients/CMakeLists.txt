# Trilinos's own programs, for scripts/check-clients. Their sources are compiled where they lie.
set(packages ${TWOGRID_TRILINOS_SOURCE}/packages)
find_package(Galeri REQUIRED)
find_package(Teko REQUIRED)
add_custom_target(clients DEPENDS twogrid-preload twogrid_petsc)

# twogrid_client(<name> SOURCES <files> USES <targets> [SWITCHED])
function(twogrid_client name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "SWITCHED" "" "SOURCES;USES")
  add_executable(client-${name} EXCLUDE_FROM_ALL ${ARG_SOURCES})
  target_link_libraries(client-${name} PRIVATE ${ARG_USES} MPI::MPI_CXX)
  target_include_directories(client-${name} PRIVATE
                             ${packages}/muelu/test/scaling ${packages}/muelu/test/unit_tests)
  # The solvers that are timed are compiled already, in Trilinos's libraries and in ours.
  target_compile_options(client-${name} PRIVATE -O0 -w)
  if(ARG_SWITCHED)
    target_compile_options(client-${name} PRIVATE -include ${CMAKE_CURRENT_SOURCE_DIR}/Switch.hpp)
    target_link_libraries(client-${name} PRIVATE TwoGrid::TwoGrid)
  endif()
  add_dependencies(clients client-${name})
endfunction()

# These two know nothing of TwoGrid, and have it preloaded.
twogrid_client(ifpack2 SOURCES ${packages}/ifpack2/test/belos/belos_solve.cpp USES TwoGrid::Ifpack2)
twogrid_client(maxwell SOURCES ${packages}/muelu/test/maxwell/Maxwell3D.cpp USES TwoGrid::MueLu)

set(nox ${packages}/nox/test/tpetra)
add_library(client-unit-tests OBJECT EXCLUDE_FROM_ALL ${nox}/UnitTestMainWithKokkos.cpp)
target_link_libraries(client-unit-tests PRIVATE TwoGrid::Tpetra MPI::MPI_CXX)
foreach(test Tpetra_1DFEM Tpetra_Heq Tpetra_OperatorTests tTpetra_HouseholderBorderedSolve
             tTpetra_HouseholderBorderedSolve_WithUVInPrec)
  twogrid_client(nox-${test} SWITCHED SOURCES ${nox}/${test}.cpp USES client-unit-tests TwoGrid::NOX)
endforeach()

twogrid_client(galeri SWITCHED SOURCES ${packages}/muelu/example/basic/Stratimikos.cpp
               USES TwoGrid::MueLu ${Galeri_LIBRARIES})
twogrid_client(teko SOURCES TekoSimple.cpp USES TwoGrid::TwoGrid ${Teko_LIBRARIES})
