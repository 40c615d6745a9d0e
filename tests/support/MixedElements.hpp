#pragma once

#include <functional>
#include <vector>

#include "support/Meshes.hpp"
#include "support/Models.hpp"

// Systems on mixed and edge elements. Each has a random exact solution, and its unknowns in order
// along the last axis, so that ranks get slabs.
namespace TwoGrid::test {

using Material = std::function<double(Place)>;
inline const Material uniform = [](Place) { return 1.0; };

// Quadratic velocities and linear pressures. The wall at x = 1 is open unless it is `enclosed`.
struct Flow {
  Material viscosity = uniform;
  double wind = 0;  // along x
  Number inertia = 0;
  double permeability = 0;  // which makes it Biot's system, drained at x = 1
  bool enclosed = false;
};

// The coordinates have a row for each unknown.
Model taylorHoodOn(const Mesh& mesh, const Flow& flow = {});
// Likewise for Raviart-Thomas fluxes, with a pressure in each element.
Model darcyOn(const Mesh& mesh, const Material& permeability = uniform);

// curl(reluctance curl E) + mass E on Nedelec's lowest-order elements, with metal walls.
struct Maxwell {
  std::function<Number(Place)> mass;
  Material reluctance = uniform;
  bool keepsMetal = true;  // as rows and columns of the identity
};

struct EdgeModel : Model {
  std::vector<detail::MatrixEntry> gradient;  // from the nodes, whose coordinates the model has

  RCP<const detail::RealMatrix> distributedGradient() const;
};

EdgeModel nedelecOn(const Mesh& mesh, const Maxwell& equation);

}  // namespace TwoGrid::test
