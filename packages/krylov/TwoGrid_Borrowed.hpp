#pragma once

#include <Teuchos_ParameterList.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <exception>

#include "TwoGrid_Error.hpp"
#include "TwoGrid_Trilinos.hpp"

// For handing work to other Trilinos packages.
namespace TwoGrid::detail {

// The operator as a matrix whose rows are distributed as its range is; null if it is not one.
template <class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> storedMatrix(const Teuchos::RCP<const OperatorOf<MV>>& op) {
  auto matrix = Teuchos::rcp_dynamic_cast<const CrsMatrixOf<MV>>(op);
  if (matrix.is_null() || !matrix->getRowMap()->isSameAs(*op->getRangeMap())) return Teuchos::null;
  return matrix;
}

template <class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> requireStored(const char* who,
                                                  const Teuchos::RCP<const OperatorOf<MV>>& op) {
  auto matrix = storedMatrix<MV>(op);
  if (matrix.is_null()) refuse(who, " needs a Tpetra::CrsMatrix whose row map is its range map");
  return matrix;
}

// Runs a package's set-up, which fails alike on all ranks, and says who failed and why.
template <class Work>
auto onBehalfOf(const char* package, const Work& work) {
  try {
    return work();
  } catch (const InputError&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    refuse(package, " could not be set up: ", causeOf(error));
  }
}

// People write 1 for 1.0, which a package would refuse for its type.
inline Teuchos::ParameterList withTypesOf(const Teuchos::ParameterList& valid,
                                          const Teuchos::ParameterList& given) {
  Teuchos::ParameterList list = given;
  for (auto item = given.begin(); item != given.end(); ++item) {
    const std::string& name = given.name(item);
    if (given.isType<int>(name) && valid.isType<double>(name)) {
      list.set<double>(name, given.get<int>(name));
    }
  }
  return list;
}

[[noreturn]] inline void refuseMissing(const char* package) {
  refuse("this needs ", package, ", which the Trilinos that TwoGrid was built with does not have");
}

}  // namespace TwoGrid::detail
