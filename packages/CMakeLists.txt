# A package uses only those above it; tests/structure holds them to that.
twogrid_package(core USES TwoGrid::Tpetra MPI::MPI_CXX)
twogrid_package(kernels USES TwoGrid::Kokkos)
twogrid_package(linalg USES twogrid_core twogrid_kernels PRIVATE LAPACK::LAPACK)
twogrid_package(tpetra USES twogrid_linalg ALONE SplitMatrix)
twogrid_package(krylov USES twogrid_linalg)
twogrid_package(system USES twogrid_krylov twogrid_tpetra ALONE analysis/Analysis)
twogrid_package(recipe USES twogrid_system)
twogrid_package(direct USES twogrid_system TwoGrid::Amesos2
                PRIVATE LAPACK::LAPACK TwoGrid::MUMPS TwoGrid::METIS TwoGrid::TrilinosSS
                ALONE DirectSolverTable band/BandLu frontal/FrontalLu)
# KLU2's headers declare AMD in a namespace of their own.
set_property(SOURCE TwoGrid/direct/ordering/MinimumDegree.cpp PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
twogrid_package(relax USES twogrid_recipe TwoGrid::Ifpack2)
twogrid_package(bases USES twogrid_recipe twogrid_direct TwoGrid::MueLu
                ALONE CoarseningTable body/PieceGalerkin lattice/LatticeStencil muelu/MueLuAdapter)
twogrid_package(nodes USES twogrid_bases twogrid_relax ALONE NodeTable)
twogrid_package(deflation USES twogrid_bases TwoGrid::Anasazi ALONE coarse/Anasazi)
twogrid_package(planner USES twogrid_nodes twogrid_deflation)
twogrid_package(parameters USES twogrid_planner TwoGrid::Belos)
twogrid_package(solver USES twogrid_planner ALONE ComplexEngine NativeEngine)
# Without Ifpack2 or Stratimikos, their public headers say what is missing.
if(NOT TWOGRID_HAVE_IFPACK2)
  set(missing ifpack2)
endif()
twogrid_package(frontends USES twogrid_solver twogrid_parameters
                WITHOUT ${missing} c register stratimikos)

add_library(twogrid_all INTERFACE)
add_library(TwoGrid::TwoGrid ALIAS twogrid_all)
set_target_properties(twogrid_all PROPERTIES EXPORT_NAME TwoGrid)
target_link_libraries(twogrid_all INTERFACE twogrid_frontends)
if(TWOGRID_HAVE_STRATIMIKOS AND TWOGRID_HAVE_THYRATPETRAADAPTERS)
  twogrid_package(frontends/stratimikos
                  USES twogrid_frontends TwoGrid::Stratimikos TwoGrid::ThyraTpetraAdapters)
  target_link_libraries(twogrid_all INTERFACE twogrid_frontends_stratimikos)
endif()

twogrid_package(frontends/register USES twogrid_all)
add_library(TwoGrid::AutoRegister ALIAS twogrid_frontends_register)
set_target_properties(twogrid_frontends_register PROPERTIES EXPORT_NAME AutoRegister)
target_link_options(twogrid_frontends_register INTERFACE LINKER:-u,twoGridIsRegistered)
# The same for LD_PRELOAD.
if(NOT TWOGRID_COMPILES_BY_NVCC)
  add_library(twogrid-preload MODULE TwoGrid/frontends/register/AutoRegister.cpp)
  twogrid_compile_as_ours(twogrid-preload)
  target_link_libraries(twogrid-preload PRIVATE twogrid_frontends)
  if(TWOGRID_INSTALL)
    install(TARGETS twogrid-preload DESTINATION ${CMAKE_INSTALL_LIBDIR})
  endif()
endif()

# twogrid.h. The shared library has these objects, and the Python module links them too.
file(GLOB sources CONFIGURE_DEPENDS TwoGrid/frontends/c/*.cpp)
add_library(twogrid_frontends_c OBJECT ${sources})
twogrid_compile_as_ours(twogrid_frontends_c)
twogrid_compile_in_batches(twogrid_frontends_c)
twogrid_use_precompiled_tpetra(twogrid_frontends_c)
target_link_libraries(twogrid_frontends_c PRIVATE twogrid_frontends)

if(TWOGRID_INSTALL)
  install(TARGETS twogrid_all EXPORT TwoGridLibraries)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TwoGrid
          DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/twogrid FILES_MATCHING PATTERN *.hpp)
endif()
