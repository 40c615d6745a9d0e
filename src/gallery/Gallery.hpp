#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/tpetra/plain/RealForm.hpp"

// Model problems. The solvers see them as any other matrix.
namespace TwoGrid::detail {

struct GalleryRequest {
  std::string name;
  Grid grid;
  bool asComplex = false;  // give even a real problem in the interleaved complex form

  // Helmholtz
  double wavenumber = 100;
  double contrast = 1;  // multiplies the wavenumber in the middle one of three layers
  bool absorbing = false;
  int layer = 0;  // points in each perfectly matched layer
  bool freeSurface = false;
  int sources = 0;
  // With a frequency, these take the wavenumber's place. No speeds mean the built-in medium.
  double frequency = 0;
  double spacing = 0;
  std::vector<double> speeds{};

  // Schwinger
  double mass = 0;
  double beta = 6;
  std::uint64_t seed = 1;
};

struct GalleryProblem {
  Teuchos::RCP<RealMatrix> matrix;
  Teuchos::RCP<RealVectors> rightHandSide;  // null if the problem has none of its own
  bool complex = false;
};

std::vector<std::string> galleryNames();

GalleryProblem galleryProblem(const GalleryRequest& request, const Sharing& sharing);

// Standard normal entries that depend on the seed, the column's number and the global index.
void fillNormal(RealVectors& X, std::uint64_t seed, std::size_t firstColumnNumber);

}  // namespace TwoGrid::detail
