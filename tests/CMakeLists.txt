find_package(GTest REQUIRED)
find_program(TWOGRID_PYTEST NAMES pytest-3 pytest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
twogrid_program(twogrid-tests
  SOURCES ${sources}
  USES TwoGrid::TwoGrid twogrid_io_text twogrid_families GTest::gmock ${CMAKE_DL_LIBS})
target_include_directories(twogrid-tests PRIVATE ${PROJECT_SOURCE_DIR}/src)
set_source_files_properties(FileTests.cpp PROPERTIES
  COMPILE_DEFINITIONS TWOGRID_TEST_DATA="${TWOGRID_TEST_DATA}")
# The tests' own code need not be fast, and optimising it doubles the build.
target_compile_options(twogrid-tests PRIVATE -O1)

twogrid_test(library RANKS 1 3 COMMAND twogrid-tests --gtest_brief=1)
# More ranks than some of these systems have rows.
twogrid_test(tiny-systems RANKS 4 COMMAND twogrid-tests --gtest_brief=1 --gtest_filter=*Tiny*)

add_test(NAME driver COMMAND ${TWOGRID_PYTEST} -q -rs -p no:cacheprovider
                             ${CMAKE_CURRENT_SOURCE_DIR}/driver)
set_property(TEST driver PROPERTY ENVIRONMENT ${TWOGRID_TEST_ENVIRONMENT}
  PYTHONDONTWRITEBYTECODE=1
  TWOGRID_PROGRAM=$<TARGET_FILE:twogrid>
  TWOGRID_MPIEXEC=${MPIEXEC_EXECUTABLE}
  TWOGRID_TEST_DATA=${TWOGRID_TEST_DATA})
set_tests_properties(driver PROPERTIES PROCESSORS 2)
