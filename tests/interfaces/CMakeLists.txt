# These programs see nothing of Trilinos, as their users' do not.
twogrid_program(twogrid-c-tests SOURCES CTests.cpp USES TwoGrid::C GTest::gmock MPI::MPI_CXX)
target_compile_options(twogrid-c-tests PRIVATE -O0)
twogrid_test(c RANKS 1 3 COMMAND twogrid-c-tests --gtest_brief=1)

if(TARGET twogrid_petsc)
  twogrid_program(twogrid-petsc-tests SOURCES PetscTests.cpp
                  USES PkgConfig::TWOGRID_PETSC GTest::gmock MPI::MPI_CXX)
  target_compile_options(twogrid-petsc-tests PRIVATE -O0)
  add_dependencies(twogrid-petsc-tests twogrid_petsc)
  twogrid_test(petsc RANKS 1 3
               COMMAND twogrid-petsc-tests --gtest_brief=1 -dll_append $<TARGET_FILE:twogrid_petsc>)
endif()

if(TARGET twogrid-python)
  add_dependencies(tested twogrid-python)
  add_test(NAME python COMMAND ${TWOGRID_PYTEST} -q -p no:cacheprovider
                               ${CMAKE_CURRENT_SOURCE_DIR}/test_python.py)
  # It has none of Open MPI's settings, since a user's Python would not.
  set_property(TEST python PROPERTY ENVIRONMENT PYTHONDONTWRITEBYTECODE=1
               PYTHONPATH=${PROJECT_BINARY_DIR}/python LD_PRELOAD=${TWOGRID_PYTHON_PRELOAD})
endif()
