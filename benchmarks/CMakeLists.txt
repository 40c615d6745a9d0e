twogrid_program(twogrid-versus-belos
  SOURCES VersusBelos.cpp
  USES TwoGrid::TwoGrid twogrid_gallery ${CMAKE_DL_LIBS})
target_include_directories(twogrid-versus-belos PRIVATE ${PROJECT_SOURCE_DIR}/src)
