# Lays the package out in <build>/python, where the tests and setup.py find it.
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/twogrid)
Python_add_library(twogrid-python MODULE WITH_SOABI Native.cpp)
twogrid_compile_as_ours(twogrid-python)
twogrid_link_c_interface(twogrid-python)
target_link_libraries(twogrid-python PRIVATE pybind11::headers)
target_compile_definitions(twogrid-python PRIVATE TWOGRID_VERSION="${PROJECT_VERSION}")
set_target_properties(twogrid-python PROPERTIES OUTPUT_NAME _native CXX_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY ${package})

file(GLOB modules CONFIGURE_DEPENDS twogrid/*.py*)
foreach(module ${modules})
  cmake_path(GET module FILENAME name)
  configure_file(${module} ${package}/${name} COPYONLY)
endforeach()
