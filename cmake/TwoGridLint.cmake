# The units that scripts/lint gives to clang-tidy. Nearly all of its time goes into Trilinos's
# headers, so the library is read as one file, and the driver as another. They are never built.

# twogrid_lint_as_one(<folder>) stands in for all the targets of that folder.
function(twogrid_lint_as_one folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  set(unit twogrid-lint-${folder})
  add_library(${unit} OBJECT ${sources})
  twogrid_compile_as_ours(${unit})
  get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target ${targets})
    set_property(TARGET ${target} PROPERTY EXPORT_COMPILE_COMMANDS OFF)
    target_include_directories(${unit} PRIVATE $<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>)
    target_compile_definitions(${unit} PRIVATE $<TARGET_PROPERTY:${target},COMPILE_DEFINITIONS>)
  endforeach()
  # This marks Trilinos's headers as the system's.
  target_link_libraries(${unit} PRIVATE TwoGrid::TwoGrid)
endfunction()

twogrid_lint_as_one(packages)
twogrid_lint_as_one(src)
# KLU2's headers declare AMD in a namespace of their own.
set_property(SOURCE packages/TwoGrid/direct/ordering/MinimumDegree.cpp
             PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
