# Sources name each other as "TwoGrid/<package>/<file>", which is how they are installed.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/include/TwoGrid SYMBOLIC)
if(TWOGRID_INSTALL)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/twogrid)
endif()

# A package uses only those above it; tests/structure holds them to that.
twogrid_package(core USES TwoGrid::Tpetra MPI::MPI_CXX)
twogrid_package(kernels USES TwoGrid::Kokkos)
twogrid_package(linalg USES twogrid_core twogrid_kernels PRIVATE LAPACK::LAPACK)
twogrid_package(krylov USES twogrid_linalg)
twogrid_package(direct USES twogrid_linalg TwoGrid::Amesos2
                PRIVATE LAPACK::LAPACK TwoGrid::MUMPS TwoGrid::METIS TwoGrid::TrilinosSS)
# KLU2's headers declare AMD in a namespace of their own.
set_property(SOURCE direct/frontal/MinimumDegree.cpp PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
twogrid_package(analysis USES twogrid_krylov twogrid_direct)
twogrid_package(smoothers USES twogrid_linalg TwoGrid::Ifpack2)
twogrid_package(coarsening USES twogrid_analysis twogrid_smoothers TwoGrid::MueLu)
twogrid_package(multigrid USES twogrid_coarsening)
twogrid_package(deflation USES twogrid_coarsening TwoGrid::Anasazi)
twogrid_package(io USES twogrid_deflation WITHOUT text)
twogrid_package(solver USES twogrid_multigrid twogrid_deflation TwoGrid::Belos)
twogrid_package(belos USES twogrid_solver twogrid_io)
if(TWOGRID_HAVE_IFPACK2)
  twogrid_package(ifpack2 USES twogrid_belos)
else()
  twogrid_package(ifpack2 HEADERS_ONLY)
endif()
if(TWOGRID_HAVE_STRATIMIKOS AND TWOGRID_HAVE_THYRATPETRAADAPTERS)
  twogrid_package(stratimikos USES twogrid_belos TwoGrid::Stratimikos TwoGrid::ThyraTpetraAdapters)
  twogrid_compile_in_batches(twogrid_stratimikos)
else()
  # The public header then says what is missing.
  twogrid_package(stratimikos HEADERS_ONLY)
endif()

twogrid_compile_in_batches(twogrid_core)
twogrid_compile_in_batches(twogrid_direct direct/DirectSolverTable.cpp direct/band/BandLu.cpp
                           direct/frontal/FrontalLu.cpp)
twogrid_compile_in_batches(twogrid_analysis analysis/Analysis.cpp)
twogrid_compile_in_batches(twogrid_coarsening coarsening/CoarseningTable.cpp
                           coarsening/lattice/LatticeStencil.cpp coarsening/muelu/MueLuAdapter.cpp)
twogrid_compile_in_batches(twogrid_solver solver/ComplexEngine.cpp solver/NativeEngine.cpp)
twogrid_compile_in_batches(twogrid_belos)

add_library(twogrid_all INTERFACE)
add_library(TwoGrid::TwoGrid ALIAS twogrid_all)
set_target_properties(twogrid_all PROPERTIES EXPORT_NAME TwoGrid)
target_link_libraries(twogrid_all INTERFACE twogrid_belos twogrid_ifpack2 twogrid_stratimikos)
if(TWOGRID_INSTALL)
  install(TARGETS twogrid_all EXPORT TwoGridLibraries)
endif()

# Applications that only link the solvers need neither these nor their dependencies.
if(TWOGRID_BUILD_DRIVER OR TWOGRID_BUILD_TESTS)
  include(${PROJECT_SOURCE_DIR}/cmake/TwoGridReaders.cmake)
  twogrid_package(io/text INTERNAL USES twogrid_io PRIVATE ${TWOGRID_READER_LIBRARIES})
  twogrid_compile_in_batches(twogrid_io_text)
  twogrid_package(gallery INTERNAL USES twogrid_linalg)
  twogrid_compile_in_batches(twogrid_gallery)
endif()
