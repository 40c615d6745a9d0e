#include "support/Meshes.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <random>

namespace TwoGrid::test {
namespace {

// Between component a at vertex i and component b at vertex j.
Number entryOf(const Simplex& simplex, int vertices, const Equation& equation, const Place& x,
               int i, int j, int a, int b) {
  const double k = equation.k(x);
  const Place& test = simplex.gradients[i];
  const Place& trial = simplex.gradients[j];
  Number entry = equation.elastic ? k * (test[b] * trial[a] + 1.5 * test[a] * trial[b]) : 0;
  Number volume = simplex.volume;
  for (int d = 0; a == b && d + 1 < vertices; ++d) {
    const Number stretch = equation.stretch ? equation.stretch(x[d]) : 1;
    entry += k * test[d] * trial[d] / (stretch * stretch);
    volume *= stretch;
  }
  if (a == b) {
    entry += equation.wind * trial[0] / vertices +
             equation.shift * ((i == j ? 2.0 : 1.0) / (vertices * (vertices + 1)));
  }
  return volume * entry;
}

}  // namespace

Simplex::Simplex(const Mesh& mesh, const std::vector<int>& vertices) {
  std::array<Place, 3> edges{Place{}, Place{}, Place{0, 0, 1}};
  for (int e = 0; e < mesh.dimension; ++e) {
    for (int d = 0; d < 3; ++d)
      edges[e][d] = mesh.nodes[vertices[e + 1]][d] - mesh.nodes[vertices[0]][d];
  }
  const double determinant = dot(edges[0], cross(edges[1], edges[2]));
  volume = std::abs(determinant) / (mesh.dimension == 2 ? 2 : 6);
  for (int e = 0; e < mesh.dimension; ++e) {
    const Place normal = cross(edges[(e + 1) % 3], edges[(e + 2) % 3]);
    for (int d = 0; d < 3; ++d) gradients[0][d] -= gradients[e + 1][d] = normal[d] / determinant;
  }
}

Mesh Mesh::ofBox(int dimension, int side, const std::function<bool(Place)>& hole, int parts) {
  std::mt19937 random(side);
  const std::array stride{1, side, side * side};
  const int count = stride[dimension - 1] * side;
  std::vector<Place> places(count);
  for (int k = 0; k < count * dimension; ++k) {
    const int at = k / dimension / stride[k % dimension] % side;
    const double moved =
        at % (side - 1) == 0 ? 0 : static_cast<double>(random() % 1000) / 2500 - 0.2;
    places[k / dimension][k % dimension] = (at + moved) / (side - 1);
  }

  // Each path along a cube's edges, from one corner to the opposite, makes a simplex.
  Mesh mesh{dimension, {}, {}};
  std::vector<int> used;
  std::vector<int> path(dimension);
  std::iota(path.begin(), path.end(), 0);
  for (int corner = 0; corner < count; ++corner) {
    const auto isLast = [&](int d) { return corner / stride[d] % side == side - 1; };
    if (std::any_of(path.begin(), path.end(), isLast) || (hole && hole(places[corner]))) continue;
    do {
      auto& element = mesh.elements.emplace_back(1, corner);
      for (const int d : path) element.push_back(element.back() + stride[d]);
      used.insert(used.end(), element.begin(), element.end());
    } while (std::next_permutation(path.begin(), path.end()));
  }

  std::sort(used.begin(), used.end());
  used.erase(std::unique(used.begin(), used.end()), used.end());
  const std::size_t run = used.size() / parts + 1;
  for (std::size_t k = 1; k < used.size(); ++k)
    std::swap(used[k], used[k - random() % (k % run + 1)]);
  std::vector<int> numbers(count);
  for (const int old : used) {
    numbers[old] = static_cast<int>(mesh.nodes.size());
    mesh.nodes.push_back(places[old]);
  }
  for (auto& element : mesh.elements) {
    for (int& node : element) node = numbers[node];
  }
  return mesh;
}

Mesh Mesh::mapped(const std::function<Place(Place)>& map) const {
  Mesh moved = *this;
  std::transform(nodes.begin(), nodes.end(), moved.nodes.begin(), map);
  return moved;
}

RCP<MV> Mesh::coordinates() const {
  std::vector<Values> axes(dimension);
  for (const Place& node : nodes) {
    for (int d = 0; d < dimension; ++d) axes[d].emplace_back(node[d]);
  }
  return distributed(axes, false);
}

Sparse assembled(const Mesh& mesh, const Equation& equation) {
  const int components = equation.elastic ? mesh.dimension : 1;
  const int vertices = mesh.dimension + 1;
  const int n = static_cast<int>(mesh.nodes.size()) * components;
  const auto isFixed = [&](int unknown) {
    return equation.fixed(mesh.nodes[unknown / components]);
  };
  std::vector<std::map<int, Number>> rows(n);
  for (const auto& element : mesh.elements) {
    const Simplex simplex(mesh, element);
    for (int r = 0; r < vertices * components; ++r) {
      const int row = element[r / components] * components + r % components;
      for (int c = 0; c < vertices * components && !isFixed(row); ++c) {
        const int column = element[c / components] * components + c % components;
        if (!isFixed(column))
          rows[row][column] +=
              entryOf(simplex, vertices, equation, mesh.nodes[element[0]], r / components,
                      c / components, r % components, c % components);
      }
    }
  }
  Sparse A{n, equation.shift.imag() != 0 || equation.stretch != nullptr, {}, components};
  for (int row = 0; row < n; ++row) {
    if (isFixed(row)) rows[row][row] = 1;
    for (const auto& [column, value] : rows[row]) A.entries.push_back({row, column, value});
  }
  return A;
}

Answer solvedOnMesh(const Mesh& mesh, const Sparse& A, ParameterList list, int columns) {
  Task task(A, {});
  for (int j = 0; j < columns; ++j) task.B.push_back(A * randomValues(A.n, j, A.complex));
  list.set("Coordinates", mesh.coordinates())
      .set("Unknowns Per Node", A.unknownsPerNode)
      .set("May Factor", false);
  Answer answer = solve("TwoGrid", task, list);
  EXPECT_TRUE(answer.converged);
  for (int j = 0; j < columns; ++j)
    EXPECT_LT(distance(answer.X[j], randomValues(A.n, j, A.complex)), 1e-4 * norm(answer.X[j]));
  return answer;
}

int onTheseRanks(int iterations) {
  return world()->getSize() == 1 && !inGpuForms() ? iterations : 3 * iterations / 2;
}

}  // namespace TwoGrid::test
