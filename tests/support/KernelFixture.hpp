#pragma once

#include <functional>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"
#include "TwoGrid/system/System.hpp"
#include "support/Support.hpp"

// For the tests that run kernels on Tpetra's device, and compare them with plain dense arithmetic
// on the host. tests/gpu/check.py requires them to launch every kernel.
namespace TwoGrid::test {

using Device = MV::device_type;

template <class Scalar>
class Kernels : public testing::Test {
 protected:
  using Layout = detail::Layout<Scalar, MV>;
  using Space = typename Layout::Space;
  using Vectors = typename Space::Vectors;
  using Dense = detail::DenseMatrix<Scalar>;
  static constexpr bool complex = detail::isComplex<Scalar>;

  void use(Sparse matrix) {
    matrix.complex = complex;
    whole = std::move(matrix);
    stored = whole.distributed();
    layout = std::make_shared<Layout>(stored->getDomainMap());
    A = std::make_unique<detail::MatrixOperator<Scalar, MV>>(*layout, stored);
    A->update();
    A->slice();
  }

  Space& space() { return layout->space(); }

  detail::System<Scalar, MV> system() { return {layout, *A}; }

  static Vectors random(Space& space, int count, int seed) {
    Vectors X = space.zeros("X", count);
    for (int j = 0; j < count; ++j) space.setRandom(detail::column(X, j), 100 * seed + j);
    return X;
  }
  Vectors random(int count, int seed) { return random(space(), count, seed); }

  // The vector with value(i) in row i.
  Vectors onDevice(const std::function<Number(int)>& value) {
    Values x(whole.n);
    for (int i = 0; i < whole.n; ++i) x[i] = value(i);
    return layout->read("x", *distributed({x}, complex, whole.unknownsPerNode));
  }

  static Dense onHost(Layout& owners, const Vectors& X) {
    MV copy(owners.map(), detail::columnCount(X));
    for (int j = 0; j < detail::columnCount(X); ++j) owners.write(detail::column(X, j), copy, j);
    const auto values = gathered(copy, complex);
    return filled(static_cast<int>(owners.space().dimension()), detail::columnCount(X),
                  [&](int i, int j) { return values[j][i]; });
  }
  Dense onHost(const Vectors& X) { return onHost(*layout, X); }

  static Scalar scalar(Number value) {
    return detail::fromParts<Scalar>(value.real(), value.imag());
  }

  static Dense filled(int rows, int count, const std::function<Number(int, int)>& entry) {
    Dense C(rows, count);
    for (int j = 0; j < count; ++j) {
      for (int i = 0; i < rows; ++i) C(i, j) = scalar(entry(i, j));
    }
    return C;
  }

  static Dense dense(const Sparse& matrix) {
    Dense C(matrix.n, matrix.n);
    for (const auto& [i, j, value] : matrix.entries) C(i, j) += scalar(value);
    return C;
  }
  static Dense dense(const detail::RealMatrix& matrix) { return dense(gathered(matrix, complex)); }

  Dense timesA(const Dense& X) const {
    Dense Y(X.rows(), X.columns());
    for (int j = 0; j < X.columns(); ++j) {
      for (const auto& [i, l, value] : whole.entries) Y(i, j) += scalar(value) * X(l, j);
    }
    return Y;
  }

  static double error(const Dense& got, const Dense& wanted) {
    return (got - wanted).norm() / wanted.norm();
  }

  // Of both of an interpolator's products. `fine` takes its vectors to the matrix's order.
  template <class Interpolator>
  double errorOfTransfers(
      Interpolator& got, Layout& coarse, const Dense& P,
      const std::function<Vectors(Vectors)>& fine = [](Vectors x) { return x; }) {
    const Vectors c = random(coarse.space(), 1, 1);
    const Vectors x = random(1, 2);
    const Dense before = onHost(fine(x));
    got.addProlonged(c, x);
    const double prolonging = error(onHost(fine(x)) - before, P * onHost(coarse, c));
    got.restrictToCoarse(x, c);
    return prolonging + error(onHost(coarse, c), P.adjoint() * onHost(fine(x)));
  }

  // For each row, a name for the run of nodes that sweeps it.
  Dense runsOf(const detail::SplitForm<Scalar>& form) {
    std::vector<double> names(space().localRows());
    for (detail::Index run = 0; run < form.runs; ++run) {
      std::fill(names.begin() + form.blockSize * form.firstOfRun(run), names.end(),
                1000.0 * world()->getRank() + static_cast<double>(run));
    }
    return onHost(space().fromHost("runs", names));
  }

  // The dimension, the splines' degree, whether it is elastic, and whether the forms are a GPU's.
  static std::vector<std::tuple<int, int, bool, bool>> meshCases() {
    std::vector<std::tuple<int, int, bool, bool>> cases{
        {2, 1, false, true}, {2, 2, true, true}, {3, 1, true, true}, {3, 2, false, true}};
    for (int k = 0; k < 4 && detail::runsOnHost<Device>; ++k)
      std::get<3>(cases.emplace_back(cases[k])) = false;
    return cases;
  }

  static Number shift(double real) { return {real, complex ? 20 : 0}; }

  // With each entry multiplied by a random number near one.
  static Sparse varied(Sparse matrix) {
    const Values noise = randomValues(static_cast<int>(matrix.entries.size()), 5, complex);
    for (std::size_t k = 0; k < noise.size(); ++k) matrix.entries[k].value *= 1.0 + 0.1 * noise[k];
    return matrix;
  }

  Sparse whole;
  RCP<const detail::RealMatrix> stored;
  std::shared_ptr<Layout> layout;
  std::unique_ptr<detail::MatrixOperator<Scalar, MV>> A;
};

using Scalars = testing::Types<double, detail::Complex>;
TYPED_TEST_SUITE(Kernels, Scalars, );

}  // namespace TwoGrid::test
