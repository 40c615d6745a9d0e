// Stokes flow in a channel, as a blocked Thyra operator that is solved through Stratimikos. The
// velocities are biquadratic and the pressures bilinear. TwoGrid takes the fields from the blocks,
// so it needs only the place of each unknown.

#include <Thyra_DefaultBlockedLinearOp.hpp>
#include <Thyra_DefaultScaledAdjointLinearOp.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Thyra_VectorStdOps.hpp>
#include <TwoGrid_Stratimikos.hpp>

#include <iostream>
#include <utility>
#include <vector>

#include "FivePoint.hpp"

namespace {

using Matrix = Tpetra::CrsMatrix<double>;
using Index = MV::global_ordinal_type;

constexpr Index cells = 30;
constexpr Index across = 2 * cells + 1;  // nodes of the velocity

// The integrals over an interval of length 1 that the elements' are products of.
constexpr double stiffness[3][3]{
    {7. / 3, -8. / 3, 1. / 3}, {-8. / 3, 16. / 3, -8. / 3}, {1. / 3, -8. / 3, 7. / 3}};
constexpr double mass[3][3]{
    {4. / 30, 2. / 30, -1. / 30}, {2. / 30, 16. / 30, 2. / 30}, {-1. / 30, 2. / 30, 4. / 30}};
constexpr double hatTimesValue[2][3]{{1. / 6, 2. / 6, 0}, {0, 2. / 6, 1. / 6}};
constexpr double hatTimesSlope[2][3]{{-5. / 6, 4. / 6, 1. / 6}, {-1. / 6, -4. / 6, 5. / 6}};

// The right end is open.
bool isOnWall(Index node) { return node % across == 0 || node / across % (across - 1) == 0; }

void add(Matrix& M, Index row, Index column, double value) {
  if (M.getRowMap()->isNodeGlobalElement(row)) M.insertGlobalValues(row, 1, &value, &column);
}

void addElement(Index x, Index y, Matrix& F, Matrix& B) {
  const auto nodeOf = [&](Index k) { return (2 * y + k / 3) * across + 2 * x + k % 3; };
  for (Index j = 0; j < 9; ++j) {
    if (isOnWall(nodeOf(j))) continue;
    for (Index i = 0; i < 9; ++i) {
      const double value = stiffness[i % 3][j % 3] * mass[i / 3][j / 3] +
                           mass[i % 3][j % 3] * stiffness[i / 3][j / 3];
      for (Index c = 0; c < 2 && !isOnWall(nodeOf(i)); ++c)
        add(F, 2 * nodeOf(i) + c, 2 * nodeOf(j) + c, value);
    }
    for (Index i = 0; i < 4; ++i) {
      const Index row = (y + i / 2) * (cells + 1) + x + i % 2;
      add(B, row, 2 * nodeOf(j), -hatTimesSlope[i % 2][j % 3] * hatTimesValue[i / 2][j / 3]);
      add(B, row, 2 * nodeOf(j) + 1, -hatTimesValue[i % 2][j % 3] * hatTimesSlope[i / 2][j / 3]);
    }
  }
}

// A row for each of this rank's velocities, and then for each of its pressures.
Teuchos::RCP<MV> placesOf(const Tpetra::Map<>& velocities, const Tpetra::Map<>& pressures) {
  std::vector<std::pair<Index, Index>> places;
  for (Index i = velocities.getMinGlobalIndex(); i <= velocities.getMaxGlobalIndex(); ++i)
    places.emplace_back(i / 2 % across, i / 2 / across);
  for (Index i = pressures.getMinGlobalIndex(); i <= pressures.getMaxGlobalIndex(); ++i)
    places.emplace_back(2 * (i % (cells + 1)), 2 * (i / (cells + 1)));
  const auto all = velocities.getGlobalNumElements() + pressures.getGlobalNumElements();
  auto coordinates = Teuchos::rcp(
      new MV(Teuchos::rcp(new Tpetra::Map<>(all, places.size(), 0, pressures.getComm())), 2));
  for (int i = 0; i < static_cast<int>(places.size()); ++i) {
    coordinates->replaceLocalValue(i, 0, static_cast<double>(places[i].first));
    coordinates->replaceLocalValue(i, 1, static_cast<double>(places[i].second));
  }
  return coordinates;
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const Tpetra::Map<> nodes(across * across, 0, Tpetra::getDefaultComm());
  const Index mine = nodes.getMaxGlobalIndex() - nodes.getMinGlobalIndex() + 1;
  const auto velocities =
      Teuchos::rcp(new Tpetra::Map<>(2 * across * across, 2 * mine, 0, nodes.getComm()));
  const auto pressures =
      Teuchos::rcp(new Tpetra::Map<>((cells + 1) * (cells + 1), 0, nodes.getComm()));
  const auto F = Teuchos::rcp(new Matrix(velocities, 36));
  const auto B = Teuchos::rcp(new Matrix(pressures, 72));
  for (Index cell = 0; cell < cells * cells; ++cell) addElement(cell % cells, cell / cells, *F, *B);
  for (Index i = 0; i < 2 * across * across; ++i) {
    if (isOnWall(i / 2)) add(*F, i, i, 1);
  }
  F->fillComplete();
  B->fillComplete(velocities, pressures);

  const auto divergence = Thyra::createConstLinearOp<double>(Teuchos::RCP<const OP>(B));
  const auto A =
      Thyra::block2x2<double>(Thyra::createConstLinearOp<double>(Teuchos::RCP<const OP>(F)),
                              Thyra::adjoint(divergence), divergence, Teuchos::null);
  const auto x = Thyra::createMember(A->domain());
  const auto b = Thyra::createMember(A->range());
  Thyra::assign(x.ptr(), 0.0);
  Thyra::assign(b.ptr(), 1.0);

  const auto list = Teuchos::parameterList();
  list->set("Linear Solver Type", "TwoGrid")
      .sublist("Linear Solver Types")
      .sublist("TwoGrid")
      .set("Coordinates", placesOf(*velocities, *pressures))
      .set("May Factor", false);  // so small a system would be factored
  Stratimikos::DefaultLinearSolverBuilder builder;
  TwoGrid::enableStratimikos(builder);
  builder.setParameterList(list);
  const auto inverse = Thyra::linearOpWithSolve(*builder.createLinearSolveStrategy(""), A);
  const auto status = Thyra::solve<double>(*inverse, Thyra::NOTRANS, *b, x.ptr());
  if (nodes.getComm()->getRank() == 0) std::cout << status.message << '\n';

  const auto r = b->clone_v();
  Thyra::apply<double>(*A, Thyra::NOTRANS, *x, r.ptr(), -1, 1);
  const bool cycled = status.message.find("Uzawa") != std::string::npos;
  return cycled && Thyra::norm_2(*r) <= 1.01e-8 * Thyra::norm_2(*b) ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
