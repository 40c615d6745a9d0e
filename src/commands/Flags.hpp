#pragma once

#include <Teuchos_Comm.hpp>
#include <Teuchos_ParameterList.hpp>

#include <string>
#include <vector>

#include "TwoGrid/parameters/SolverList.hpp"
#include "commands/Arguments.hpp"
#include "commands/Solvers.hpp"
#include "gallery/Gallery.hpp"

// What the driver's flags are, and what they mean to the library.
namespace TwoGrid::driver {

std::vector<Flag> solveFlags();
std::vector<Flag> galleryFlags();
std::string helpText();

// --params files, then --set, then the shorthand flags; a later one overrides an earlier.
detail::SolverList parametersOf(const Arguments& arguments, const Teuchos::Comm<int>& comm);

const SolverChoice& solverChoiceOf(const Arguments& arguments);

detail::GalleryRequest galleryRequestOf(const std::string& name, const detail::Grid& grid,
                                        const Arguments& arguments, const Teuchos::Comm<int>& comm);

}  // namespace TwoGrid::driver
