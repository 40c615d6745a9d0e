#pragma once

#include "TwoGrid_Dissection.hpp"
#include "TwoGrid_Survey.hpp"

// What each way of factoring a matrix would take.
namespace TwoGrid::detail {

LuCost bandCost(const StencilExtent& extent, bool complex);

// Whether nested dissection is faster than a band.
bool dissectionPays(const StencilExtent& extent);

// Of the faster of those two.
LuCost luCost(const StencilExtent& extent, bool complex);

// About what KLU2 would take.
double sparseLuBytes(const Survey& survey, bool onGrid);

}  // namespace TwoGrid::detail
