#pragma once

#include <array>
#include <functional>
#include <vector>

#include "support/Support.hpp"

// Linear finite elements on unstructured meshes of triangles and tetrahedra.
namespace TwoGrid::test {

using Place = std::array<double, 3>;

inline Place cross(const Place& a, const Place& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double dot(const Place& a, const Place& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

struct Mesh {
  int dimension;
  std::vector<Place> nodes;
  std::vector<std::vector<int>> elements;

  // Of the unit square or cube, with about `side` nodes along it, less the elements whose first
  // node is in the hole. The nodes are moved at random, but for those on the walls. They are
  // numbered at random within each of so many slabs.
  static Mesh ofBox(int dimension, int side, const std::function<bool(Place)>& hole = {},
                    int parts = world()->getSize());

  Mesh mapped(const std::function<Place(Place)>& map) const;
  RCP<MV> coordinates() const;
};

struct Simplex {
  Simplex(const Mesh& mesh, const std::vector<int>& vertices);

  double volume;
  std::array<Place, 4> gradients{};  // of each vertex's hat function
};

// -div(k grad u) + wind . grad u + shift u, or with `elastic` -div(k stress(u)) + shift u.
struct Equation {
  bool elastic = false;
  Number shift = 0;
  double wind = 0;  // along x
  std::function<double(Place)> k = [](Place) { return 1.0; };
  // Those nodes keep rows and columns of the identity.
  std::function<bool(Place)> fixed = [](Place x) { return x[0] == 0; };
  // A perfectly matched layer's, of each coordinate; not with `elastic`.
  std::function<Number(double)> stretch{};
};

Sparse assembled(const Mesh& mesh, const Equation& equation);

// By the automatic solver, which may not factor. Also checks the error in x.
Answer solvedOnMesh(const Mesh& mesh, const Sparse& A, ParameterList list = {}, int columns = 1);

// A bound on iterations that allows for each rank sweeping its own rows, or for a GPU's smoother.
int onTheseRanks(int iterations);

}  // namespace TwoGrid::test
