find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
twogrid_program(twogrid
  SOURCES ${sources}
  USES twogrid_belos twogrid_io_text twogrid_gallery CLI11::CLI11 nlohmann_json::nlohmann_json
       PNG::PNG TwoGrid::METIS ${CMAKE_DL_LIBS})
target_compile_definitions(twogrid PRIVATE TWOGRID_VERSION="${PROJECT_VERSION}")
set_target_properties(twogrid PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
twogrid_compile_in_batches(twogrid)
# CLI11 is slow to optimise, and runs once.
set_source_files_properties(Arguments.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
