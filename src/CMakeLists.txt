find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)

include(${PROJECT_SOURCE_DIR}/cmake/TwoGridReaders.cmake)

# The tests and benchmarks use these two as well.
foreach(folder formats gallery)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_library(twogrid_${folder} STATIC ${sources})
  twogrid_compile_as_ours(twogrid_${folder})
  twogrid_compile_in_batches(twogrid_${folder})
  twogrid_use_precompiled_tpetra(twogrid_${folder})
  target_include_directories(twogrid_${folder} PUBLIC .)
endforeach()
target_link_libraries(twogrid_formats PUBLIC twogrid_deflation PRIVATE ${TWOGRID_READER_LIBRARIES})
target_link_libraries(twogrid_gallery PUBLIC twogrid_tpetra)

file(GLOB sources CONFIGURE_DEPENDS main.cpp commands/*.cpp partition/*.cpp pictures/*.cpp)
twogrid_program(twogrid
  SOURCES ${sources}
  USES twogrid_frontends twogrid_formats twogrid_gallery CLI11::CLI11 nlohmann_json::nlohmann_json
       PNG::PNG TwoGrid::METIS ${CMAKE_DL_LIBS})
target_compile_definitions(twogrid PRIVATE TWOGRID_VERSION="${PROJECT_VERSION}")
set_target_properties(twogrid PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
twogrid_compile_in_batches(twogrid)
# CLI11 is slow to optimise, and runs once.
set_source_files_properties(commands/Arguments.cpp PROPERTIES
                            SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
