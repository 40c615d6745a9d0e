#pragma once

#include <string>
#include <vector>

#include "TwoGrid_DeflationSpace.hpp"
#include "TwoGrid_Result.hpp"

namespace TwoGrid::driver {

// An SVG of the residuals against products, and of the deflated eigenvalues if there are any.
std::string plot(const std::string& title, const std::vector<Progress>& history,
                 const std::vector<RitzPair>& pairs, double tolerance);

}  // namespace TwoGrid::driver
