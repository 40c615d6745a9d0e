#pragma once

#include <string>
#include <vector>

#include "TwoGrid.hpp"

// The solvers that --solver names.
namespace TwoGrid::driver {

struct SolverChoice {
  std::string keyword;  // of --solver
  std::string method;   // its value of the parameter "Method"
  std::string name;
  Teuchos::RCP<SolverManager<>> (*make)();

  bool isAutomatic() const { return method == "Automatic"; }

  // The automatic solver runs as another if "Method" names one.
  const SolverChoice& inForce(const std::string& methodParameter) const;
};

const std::vector<SolverChoice>& solverChoices();

}  // namespace TwoGrid::driver
