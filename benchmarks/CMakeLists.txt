add_library(twogrid_families STATIC Families.cpp)
twogrid_compile_as_ours(twogrid_families)
target_link_libraries(twogrid_families PUBLIC twogrid_gallery)
target_include_directories(twogrid_families PUBLIC .)

function(twogrid_benchmark name source)
  twogrid_program(twogrid-${name} SOURCES ${source} USES twogrid_frontends twogrid_gallery ${CMAKE_DL_LIBS} ${ARGN})
endfunction()

twogrid_benchmark(versus-belos VersusBelos.cpp)
twogrid_benchmark(short-solves ShortSolves.cpp)
twogrid_benchmark(automatic Automatic.cpp twogrid_families twogrid_formats)
twogrid_benchmark(messages Messages.cpp)
twogrid_benchmark(contender race/Contender.cpp twogrid_formats)

get_target_property(has_mumps TwoGrid::MUMPS INTERFACE_LINK_LIBRARIES)
get_target_property(has_metis TwoGrid::METIS INTERFACE_LINK_LIBRARIES)
if(has_mumps AND has_metis)
  twogrid_program(twogrid-mumps SOURCES race/MumpsContender.cpp
                  USES twogrid_formats TwoGrid::MUMPS TwoGrid::METIS)
endif()

twogrid_program(twogrid-kernels SOURCES Kernels.cpp USES twogrid_bases)
# Whatever the build type, since it is there to be timed.
target_compile_options(twogrid-kernels PRIVATE -O3)
