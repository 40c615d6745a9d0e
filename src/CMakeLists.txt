find_package(nlohmann_json REQUIRED)

twogrid_program(twogrid
  SOURCES main.cpp Arguments.cpp Commands.cpp Flags.cpp Inputs.cpp Report.cpp
  USES TwoGrid::TwoGrid twogrid_io twogrid_gallery nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
target_compile_definitions(twogrid PRIVATE TWOGRID_VERSION="${PROJECT_VERSION}")
set_target_properties(twogrid PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
