#pragma once

#include <vector>

#include "TwoGrid/linalg/grid/StencilExtent.hpp"

// Dispersion matching for a coarsest level of quadratic splines.
//
// On a Galerkin level of spacing H, waves of wavenumber k are too long by a share of about
// (kH / (2 pi - kH))^4 / 2. That adds up across the domain, and sets the number of iterations.
// Adding a small fourth difference to each direction's mass matrix cancels it, and leaves the
// stencil as wide as it was. It does what blended quadrature rules do in isogeometric analysis
// (Puzyrev, Deng and Calo, arXiv:1612.09097).
namespace TwoGrid::detail {

// For each direction, each spline's c in kernels/grid/MassBlending.hpp; or none.
using MassBlends = PerDirection<std::vector<double>>;

// The c that serves waves up to kH, on knots so many fine points apart.
double massBlendFor(double kH, int spacing);

// The share by which a cycle still makes waves of this kH too long.
double remainingPhaseError(double kH);

}  // namespace TwoGrid::detail
