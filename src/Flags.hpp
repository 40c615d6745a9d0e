#pragma once

#include <Teuchos_Comm.hpp>
#include <Teuchos_ParameterList.hpp>

#include <string>
#include <vector>

#include "Arguments.hpp"
#include "Solvers.hpp"
#include "TwoGrid/gallery/Gallery.hpp"
#include "TwoGrid/solver/parameters/SolverList.hpp"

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
