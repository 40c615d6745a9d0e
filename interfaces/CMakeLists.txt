# libtwogrid.so, and the layers over its twogrid.h.

# A program may link TwoGrid's C++ libraries too, so this one keeps its copy of them to itself.
function(twogrid_link_c_interface target)
  set(script ${PROJECT_SOURCE_DIR}/interfaces/c/hidden.map)
  target_link_libraries(${target} PRIVATE twogrid_frontends_c twogrid_frontends)
  # It may have registered the end of MPI, for the program's exit.
  target_link_options(${target} PRIVATE LINKER:-z,nodelete)
  if(NOT BUILD_SHARED_LIBS)
    target_link_options(${target} PRIVATE LINKER:--version-script=${script})
  endif()
  set_target_properties(${target} PROPERTIES INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

add_library(twogrid-c SHARED)
add_library(TwoGrid::C ALIAS twogrid-c)
twogrid_link_c_interface(twogrid-c)
target_include_directories(twogrid-c INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(twogrid-c PROPERTIES OUTPUT_NAME twogrid EXPORT_NAME C SOVERSION 0
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(TWOGRID_INSTALL)
  # Its paths are relative to its own, so that an installation can be moved.
  set(folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH includes ${folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(c/twogrid.pc.in twogrid.pc @ONLY)
  install(TARGETS twogrid-c EXPORT TwoGridLibraries)
  install(FILES ${PROJECT_SOURCE_DIR}/include/twogrid.h TYPE INCLUDE)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/twogrid.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()

if(NOT PETSc IN_LIST TWOGRID_WITHOUT)
  add_subdirectory(petsc)
endif()
if(TWOGRID_BUILD_PYTHON)
  add_subdirectory(python)
endif()
