#pragma once

#include <Teuchos_ParameterList.hpp>

#include <string>

#include "TwoGrid/parameters/SolverList.hpp"

// Reads the parameter lists that Stratimikos hands to a solver's factory.
namespace TwoGrid::detail {

// Whether the builder that made this sublist fell back on its default preconditioner, of this name:
// its list neither names a "Preconditioner Type" nor changes that one's `defaults`.
bool isBuildersDefault(const Teuchos::RCP<Teuchos::ParameterList>& sublist,
                       const std::string& preconditioner, const Teuchos::ParameterList& defaults);

// Our sublist of the builder's; or if that is empty Belos's, so that changing only the solver's
// name keeps the tolerance and the limits.
Teuchos::RCP<Teuchos::ParameterList> oursOrBeloss(
    const Teuchos::RCP<Teuchos::ParameterList>& sublist);

// Our parameters, which came from this sublist. If they have no geometry, they get what the
// application has put in the builder's sublist for MueLu.
Teuchos::ParameterList withGeometryOfMueLu(const Teuchos::ParameterList& ours,
                                           const Teuchos::RCP<Teuchos::ParameterList>& sublist);

Teuchos::RCP<const Teuchos::ParameterList> validStratimikosParameters();

}  // namespace TwoGrid::detail
