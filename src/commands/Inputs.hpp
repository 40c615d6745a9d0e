#pragma once

#include <string>
#include <vector>

#include "TwoGrid/tpetra/plain/RealForm.hpp"
#include "TwoGrid_DeflationSpace.hpp"
#include "commands/Arguments.hpp"
#include "commands/MatrixSequence.hpp"
#include "commands/Parameters.hpp"
#include "commands/Report.hpp"

namespace TwoGrid::driver {

// The vectors of one step.
struct LinearSystem {
  Teuchos::RCP<const detail::RealVectors> B;
  Teuchos::RCP<detail::RealVectors> X;  // the guess, and then the solution
};

// All that a run solves. It is read and checked before the first solve starts, but for the entries
// of later matrices.
struct Inputs {
  MatrixSequence matrices;
  std::vector<LinearSystem> systems{};
  Teuchos::RCP<const detail::RealMatrix> coarseMatrix{}, prolongator{}, massMatrix{},
      shiftedMatrix{}, gradient{};
  std::vector<int> fields{};  // of this rank's unknowns
  Teuchos::RCP<const detail::RealVectors> nearNull{}, coordinates{};
  Teuchos::RCP<DeflationSpace<>> space{};  // null unless one was loaded
  bool complex = false;
  PartitionSummary partition{};
  std::vector<std::string> warnings{};
};

Inputs loadInputs(const Arguments& arguments, const ParameterValues& parameters,
                  const detail::Communicator& comm);

// The columns of `own`, if not null, and then random ones up to `count` in all. Random columns are
// numbered from `firstNumber`, so that no two in a run are the same.
Teuchos::RCP<detail::RealVectors> madeRightHandSides(const Teuchos::RCP<const detail::RealMap>& map,
                                                     const Teuchos::RCP<detail::RealVectors>& own,
                                                     int count, std::size_t firstNumber,
                                                     const Arguments& arguments);

}  // namespace TwoGrid::driver
