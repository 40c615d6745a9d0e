# A package uses only those above it.
twogrid_package(kernels USES TwoGrid::Kokkos)
twogrid_package(krylov USES twogrid_kernels TwoGrid::Tpetra MPI::MPI_CXX PRIVATE LAPACK::LAPACK)
twogrid_package(coarse USES twogrid_krylov TwoGrid::Anasazi TwoGrid::Amesos2)
twogrid_package(multigrid USES twogrid_coarse TwoGrid::Ifpack2 TwoGrid::MueLu)
twogrid_package(belos USES twogrid_multigrid TwoGrid::Belos)
add_library(TwoGrid::TwoGrid ALIAS twogrid_belos)

# Applications that only link the solvers need neither these nor their dependencies.
if(TWOGRID_BUILD_DRIVER OR TWOGRID_BUILD_TESTS)
  find_package(ZLIB REQUIRED)
  find_package(yaml-cpp REQUIRED)
  twogrid_package(io USES twogrid_coarse PRIVATE ZLIB::ZLIB yaml-cpp)
  twogrid_package(gallery USES twogrid_coarse)
endif()
