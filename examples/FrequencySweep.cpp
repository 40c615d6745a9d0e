// A source in a lossy square, at twelve frequencies. The complex matrix is held in real form, and
// its values change in place. One solver takes them all, and keeps what it can from each for the
// next.

#include <TwoGrid.hpp>

#include <complex>
#include <iostream>

#include "FivePoint.hpp"

namespace {

using Matrix = Tpetra::CrsMatrix<double>;
using Index = MV::global_ordinal_type;

constexpr Index n = 199;

// Rows 2i and 2i+1 are the real and imaginary parts of equation i, and a + ib is the block
// [a -b; b a]. Calls put(row, column, value) for this rank's rows of -Laplacian - k^2 (1 + i / 20).
template <class Put>
void forEachEntry(const Tpetra::Map<>& map, double k, const Put& put) {
  const std::complex<double> centre = 4.0 - k * k / ((n + 1) * (n + 1)) * std::complex(1.0, 0.05);
  for (Index row = map.getMinGlobalIndex(); row <= map.getMaxGlobalIndex(); ++row) {
    const Index i = row / 2;
    put(row, row, centre.real());
    put(row, row ^ 1, row % 2 == 0 ? -centre.imag() : centre.imag());
    if (i % n > 0) put(row, row - 2, -1);
    if (i % n < n - 1) put(row, row + 2, -1);
    if (i / n > 0) put(row, row - 2 * n, -1);
    if (i / n < n - 1) put(row, row + 2 * n, -1);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const Tpetra::Map<> points(n * n, 0, Tpetra::getDefaultComm());
  const auto mine = points.getMaxGlobalIndex() - points.getMinGlobalIndex() + 1;
  const auto map = Teuchos::rcp(new Tpetra::Map<>(2 * n * n, 2 * mine, 0, points.getComm()));
  const auto A = Teuchos::rcp(new Matrix(map, 6));
  forEachEntry(*map, 0,
               [&](Index i, Index j, double value) { A->insertGlobalValues(i, 1, &value, &j); });
  A->fillComplete();
  const auto x = Teuchos::rcp(new Vector(map));
  const auto b = Teuchos::rcp(new Vector(map));
  constexpr Index source = 2 * (n * (n / 3) + n / 4);
  if (map->isNodeGlobalElement(source)) b->replaceGlobalValue(source, 1);

  const auto parameters = Teuchos::parameterList();
  parameters->set("Grid", "199x199").set("Interleaved Complex", true);
  TwoGrid::AutomaticSolMgr<> solver(Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, x, b)),
                                    parameters);
  bool right = true;
  for (int step = 0; step < 12; ++step) {
    const double k = 30 + 0.05 * step;
    A->resumeFill();
    forEachEntry(*map, k,
                 [&](Index i, Index j, double value) { A->replaceGlobalValues(i, 1, &value, &j); });
    A->fillComplete();
    x->putScalar(0);
    right = solver.solve() == Belos::Converged && right;
    const TwoGrid::Result& result = solver.getResult();
    right = relativeResidual(*A, *x, *b) <= 1.01e-8 && right &&
            (step == 0 || result.kept != TwoGrid::Kept::Nothing);
    if (map->getComm()->getRank() > 0) continue;
    std::cout << "k = " << k << ": " << result.iterations << " iterations; kept "
              << toString(result.kept) << " and " << result.earlierSolutions << " solutions\n";
  }
  return right ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
