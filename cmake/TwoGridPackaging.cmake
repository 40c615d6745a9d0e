# `cmake --install` and `cpack`.

include(CMakePackageConfigHelpers)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/TwoGrid)
configure_package_config_file(cmake/TwoGridConfig.cmake.in cmake/TwoGridConfig.cmake
                              INSTALL_DESTINATION ${config_folder})
write_basic_package_version_file(cmake/TwoGridConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT TwoGridLibraries NAMESPACE TwoGrid:: DESTINATION ${config_folder})
install(FILES cmake/TwoGridTrilinos.cmake cmake/TwoGridMumps.cmake
              ${PROJECT_BINARY_DIR}/cmake/TwoGridConfig.cmake
              ${PROJECT_BINARY_DIR}/cmake/TwoGridConfigVersion.cmake DESTINATION ${config_folder})
install(FILES README.md CHANGELOG.md LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/twogrid)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/twogrid)
if(TARGET twogrid)
  set_target_properties(twogrid PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  if(BUILD_SHARED_LIBS)
    set_target_properties(twogrid PROPERTIES INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
  endif()
  install(TARGETS twogrid)
endif()

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME twogrid)
set(CPACK_PACKAGE_CONTACT "The TwoGrid developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
# Debian's Trilinos links to Scotch, MUMPS and HDF5 without depending on their development files.
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS trilinos-all-dev libopenmpi-dev libopenblas-dev
       libscotch-dev libptscotch-dev libmumps-dev libmetis-dev libhdf5-openmpi-dev
       zlib1g libzip-dev libpng-dev libyaml-cpp-dev)
configure_file(cmake/TwoGridPortable.cmake.in cmake/TwoGridPortable.cmake @ONLY)
set(CPACK_PROJECT_CONFIG_FILE ${PROJECT_BINARY_DIR}/cmake/TwoGridPortable.cmake)
include(CPack)
