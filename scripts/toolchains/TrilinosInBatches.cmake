# Included in Trilinos's own project by trilinos-for-bundle. It compiles only the instantiations that
# TwoGrid and its tests call, and many files at a time, since the headers take most of each one's
# time.

# batches(<target> [WITHOUT <pattern>] [APART <patterns>]). The files that match each of
# APART make a batch, and the rest make one more.
function(batches target)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" WITHOUT APART)
  get_target_property(names ${target} SOURCES)
  list(FILTER names INCLUDE REGEX "\\.c(pp)?$")
  get_target_property(folder ${target} SOURCE_DIR)
  get_target_property(generated ${target} BINARY_DIR)
  set(sources)
  foreach(name ${names})
    # Full paths, since these properties are set from another folder.
    get_filename_component(path ${name} ABSOLUTE BASE_DIR ${folder})
    if(NOT EXISTS ${path})
      set(path ${generated}/${name})
    endif()
    list(APPEND sources ${path})
  endforeach()
  if(ARG_WITHOUT)
    list(FILTER sources EXCLUDE REGEX "/[^/]*(${ARG_WITHOUT})[^/]*$")
  endif()
  list(REMOVE_DUPLICATES sources)
  set_target_properties(${target} PROPERTIES SOURCES "${sources}" UNITY_BUILD ON UNITY_BUILD_MODE GROUP
    # Several files give these names to their own static objects.
    UNITY_BUILD_UNIQUE_ID StaticSetup
    UNITY_BUILD_CODE_BEFORE_INCLUDE
    "#undef staticSetup\n#define PASTE(a, b) a##b\n#define JOIN(a, b) PASTE(a, b)\n#define staticSetup JOIN(instance, StaticSetup)")
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  set(batch 0)
  foreach(pattern "." ${ARG_APART})
    set(members ${sources})
    list(FILTER members INCLUDE REGEX "/[^/]*(${pattern})[^/]*$")
    if(members)
      set_source_files_properties(${members} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${batch})
    endif()
    math(EXPR batch "${batch} + 1")
  endforeach()
endfunction()

function(compile_in_batches)
  foreach(part core parser parameterlist comm numerics remainder)
    batches(teuchos${part} WITHOUT "UnitTest|TestingHelpers")
  endforeach()
  batches(kokkoscore APART Kokkos_Error "Kokkos_HostSpace\\.")
  batches(kokkoskernels)
  batches(tpetraclassicnodeapi)
  batches(kokkostsqr WITHOUT "Test|Impl_Cu|Timer|Stats")

  set(unused "Epetra|_FE|_convert|createMeshMap|Helpers|Scale|OneNorms|replaceDiag|createDeep|DOUBLE_DOUBLE")
  set(of_integers "(Matrix[A-Za-z]*|Offsets)_(INT_INT|LONG_LONG|INT_(CUDA|OPENMP|SERIAL))")
  batches(tpetra WITHOUT "${unused}|${of_integers}|GraphTransposer"
          APART printOnce "_(CUDA|OPENMP|SERIAL)\\.cpp" "(Matrix[A-Za-z]*|Offsets|Block[A-Za-z]*)_DOUBLE"
                # CrsMatrix's file declares a specialisation that this would call, and nothing defines.
                Transposer_DOUBLE)
  batches(tpetrainout WITHOUT "\\.cpp")

  file(CONFIGURE OUTPUT Multiply.cpp CONTENT [[
#include "TpetraExt_MatrixMatrix.hpp"
#include "TpetraExt_MMHelpers_def.hpp"
#include "TpetraExt_MatrixMatrix_def.hpp"
using M = Tpetra::CrsMatrix<double>;
template void Tpetra::MatrixMatrix::Multiply(const M&, bool, const M&, bool, M&, bool,
    const std::string&, const Teuchos::RCP<Teuchos::ParameterList>&);
]])
  set_target_properties(tpetraext PROPERTIES SOURCES ${CMAKE_BINARY_DIR}/Multiply.cpp)

  batches(belos WITHOUT "register")
  batches(belostpetra WITHOUT "registerLinearSolverFactory|RCG")
endfunction()

# Not in CMAKE_CXX_FLAGS, which Trilinos hands on to its clients.
add_compile_options(-O2 -w -DNDEBUG)
cmake_language(DEFER CALL compile_in_batches)
