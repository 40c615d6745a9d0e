// Waves in a metal cavity, on the lowest-order edge elements of a grid of cubes. With the vertex
// rule for their integrals, the matrix is C^T C - (kh)^2, where C is the discrete curl. TwoGrid is
// given the discrete gradient and the nodes' coordinates.

#include <TwoGrid.hpp>

#include <array>
#include <iostream>
#include <map>

#include "FivePoint.hpp"

namespace {

using Matrix = Tpetra::CrsMatrix<double>;
using Index = MV::global_ordinal_type;

constexpr Index cells = 16;
constexpr std::array<Index, 3> stride{1, cells + 1, (cells + 1) * (cells + 1)};
constexpr Index nodes = stride[2] * (cells + 1);

Index along(int axis, Index node) { return node / stride[axis] % (cells + 1); }

// Edge 3 i + d leads from node i along axis d. It may lie in a wall, or lead out of the cavity.
bool isInside(Index edge) {
  bool inside = true;
  for (int axis = 0; axis < 3; ++axis) {
    const Index at = along(axis, edge / 3);
    inside = inside && at < cells && (at > 0 || axis == edge % 3);
  }
  return inside;
}

// Its row of C^T C, from the four faces round it.
std::map<Index, double> curlCurl(Index edge) {
  std::map<Index, double> row;
  const Index d = edge % 3;
  for (const Index e : {(d + 1) % 3, (d + 2) % 3}) {
    for (const Index side : {0, 1}) {
      const Index corner = edge / 3 - side * stride[e];
      const double sign = side == 0 ? 1 : -1;
      row[3 * corner + d] += sign;
      row[3 * (corner + stride[d]) + e] += sign;
      row[3 * (corner + stride[e]) + d] -= sign;
      row[3 * corner + e] -= sign;
    }
  }
  return row;
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const auto edgeMap = Teuchos::rcp(new Tpetra::Map<>(3 * nodes, 0, Tpetra::getDefaultComm()));
  const auto nodeMap = Teuchos::rcp(new Tpetra::Map<>(nodes, 0, edgeMap->getComm()));
  const auto A = Teuchos::rcp(new Matrix(edgeMap, 14));
  const auto G = Teuchos::rcp(new Matrix(edgeMap, 2));
  constexpr double kh = 6.0 / cells;
  for (Index edge = edgeMap->getMinGlobalIndex(); edge <= edgeMap->getMaxGlobalIndex(); ++edge) {
    const auto add = [&](Matrix& M, Index column, double value) {
      M.insertGlobalValues(edge, 1, &value, &column);
    };
    add(*A, edge, isInside(edge) ? -kh * kh : 1);
    if (!isInside(edge)) continue;
    for (const auto& [other, value] : curlCurl(edge)) {
      if (isInside(other)) add(*A, other, value);
    }
    add(*G, edge / 3, -1);
    add(*G, edge / 3 + stride[edge % 3], 1);
  }
  A->fillComplete();
  G->fillComplete(nodeMap, edgeMap);
  const auto coordinates = Teuchos::rcp(new MV(nodeMap, 3));
  for (Index node = nodeMap->getMinGlobalIndex(); node <= nodeMap->getMaxGlobalIndex(); ++node) {
    for (int axis = 0; axis < 3; ++axis)
      coordinates->replaceGlobalValue(node, axis, static_cast<double>(along(axis, node)) / cells);
  }
  const auto x = Teuchos::rcp(new Vector(edgeMap));
  const auto b = Teuchos::rcp(new Vector(edgeMap));
  constexpr Index antenna = 3 * (5 * stride[0] + 7 * stride[1] + 3 * stride[2]) + 2;
  if (edgeMap->isNodeGlobalElement(antenna)) b->replaceGlobalValue(antenna, 1);

  // So small a cavity might be factored.
  const auto parameters = Teuchos::parameterList();
  parameters->set("May Factor", false);
  TwoGrid::AutomaticSolMgr<> solver(Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, x, b)),
                                    parameters);
  solver.setDiscreteGradient(G);
  solver.setCoordinates(coordinates);
  const bool converged = solver.solve() == Belos::Converged;
  if (edgeMap->getComm()->getRank() == 0)
    std::cout << solver.getNumIters() << " iterations; " << solver.getResult().choice << '\n';
  return converged && relativeResidual(*A, *x, *b) <= 1.01e-8 && solver.getNumIters() < 50 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
