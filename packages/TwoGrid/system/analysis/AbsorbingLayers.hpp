#pragma once

#include <optional>
#include <vector>

#include "TwoGrid/kernels/grid/LayerKernels.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"

// Perfectly matched layers on a grid, as the matrix shows them.
namespace TwoGrid::detail {

struct AbsorbingLayers {
  // The modulus of the coordinate's stretching at each point; 1 outside the layers.
  PerDirection<std::vector<double>> stretch;
  PerDirection<double> shortest{};  // the largest kh along each direction, unstretched
  std::vector<double> wavenumbers;  // the largest kh of each of a sample of points
  int sign = 1;                     // of the stretching's imaginary part: the time convention
};

// From the rows of a LayerSample. Nothing if no coordinate is stretched into the complex plane.
std::optional<AbsorbingLayers> findLayers(const GridShape& grid,
                                          const std::vector<StencilMoments>& sample);

}  // namespace TwoGrid::detail
