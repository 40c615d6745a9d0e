#pragma once

#include <Teuchos_ParameterList.hpp>

#include <string>
#include <vector>

// Translates Stratimikos's lists into a solver's own parameters, for the library and the driver.
namespace TwoGrid::detail {

struct SolverList {
  Teuchos::ParameterList parameters;
  std::vector<std::string> notes;  // on names of Belos's that were passed over
};

// From the sublist "TwoGrid", for which that of Stratimikos's Belos adapter serves too, renamed.
// A name that neither we nor Belos have stays in the list, for the solver to refuse.
SolverList readSolverList(const Teuchos::RCP<const Teuchos::ParameterList>& given);

// From a file's list, which is a solver's own or holds one for Stratimikos. Every parameter is
// checked. Messages begin with the entry's documentation, which must say where it was written.
SolverList checkedSolverList(const Teuchos::ParameterList& written);

}  // namespace TwoGrid::detail
