#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "TwoGrid/bases/lattice/LatticeStencil.hpp"
#include "TwoGrid/kernels/mesh/LatticeGalerkinByWindows.hpp"
#include "TwoGrid/relax/GaussSeidel.hpp"
#include "TwoGrid/system/UsualOrder.hpp"
#include "support/KernelFixture.hpp"
#include "support/Meshes.hpp"

namespace TwoGrid::test {
namespace {

// The uniform B-spline that begins at zero.
double bSpline(int degree, double t) {
  if (degree == 0) return t >= 0 && t < 1 ? 1 : 0;
  return (t * bSpline(degree - 1, t) + (degree + 1 - t) * bSpline(degree - 1, t - 1)) / degree;
}

// P(i, j), for a mesh of the unit box that is held at x = 0.
double splineAtNode(const Mesh& mesh, const detail::GridShape& shape, int degree, int i, int j) {
  const Place& x = mesh.nodes[i / shape.components];
  const detail::GridIndex spline = shape.indexOf(j);
  double value = x[0] > 0 && spline.component == i % shape.components ? 1 : 0;
  for (int d = 0; d < mesh.dimension; ++d)
    value *= bSpline(degree, x[d] * (shape.size[d] - degree) + degree - spline.at[d]);
  return value;
}

// What ShiftSparseSplines adds.
template <class Dense>
Dense withSparseSplinesShifted(Dense C, const Dense& P, int components) {
  for (int i = 0; i < C.rows(); ++i) {
    double nodes = 0;
    double norm = 0;
    for (int k = 0; k < P.rows(); ++k) nodes += detail::realPart(P(k, i));
    for (int j = i % components; j < C.columns(); j += components) norm += detail::abs1(C(i, j));
    if (nodes > 0 && nodes < 2) C(i, i) += C(i, i) * (1e-4 * norm / nodes / detail::abs1(C(i, i)));
  }
  return C;
}

TYPED_TEST(Kernels, LatticeTransfersAndGalerkinProducts) {
  using Scalar = TypeParam;
  for (const auto& [dimension, degree, elastic, forGpu] : this->meshCases()) {
    SCOPED_TRACE(testing::Message() << dimension << "-D, degree " << degree << ", GPU " << forGpu);
    const Mesh mesh = Mesh::ofBox(dimension, dimension == 2 ? 13 : 6, {}, 1);
    this->use(this->varied(assembled(mesh, {elastic, this->shift(-30)})));
    const int components = this->whole.unknownsPerNode;
    detail::MeshLattice<Device> lattice(
        detail::MeshPoints<Scalar, MV>(*this->stored, this->space(), *mesh.coordinates(),
                                       components),
        {4, 3, dimension == 3 ? 2 : 0}, degree);
    using Split = detail::SplitMatrix<Scalar, MV>;
    Split split(this->space(), *this->stored, lattice.byCell(), components,
                forGpu ? Split::Use::Products : Split::Use::Both);
    lattice.keepOnly(split.coupled().data(), split.ghostsOf(split.coupled())[0]);
    const detail::GridShape shape = lattice.view().splines.grid();
    const detail::SharedGrid<Scalar, MV> coarse(shape, degree + 1, lattice.view().splines, 1,
                                                world());
    detail::LatticeInterpolator<Scalar, MV> interpolator(lattice, coarse.layout, forGpu);

    // The nodes' places are kept in single precision.
    constexpr double bound = 2e-6;
    const auto P =
        this->filled(this->whole.n, static_cast<int>(shape.unknowns()),
                     [&, p = degree](int i, int j) { return splineAtNode(mesh, shape, p, i, j); });
    EXPECT_LT(this->errorOfTransfers(interpolator, *coarse.layout, P,
                                     [&](const auto& x) {
                                       auto old = this->space().zeros("x");
                                       lattice.byCell().template toOld<Scalar>(x, old);
                                       return old;
                                     }),
              bound);

    const auto galerkin = P.adjoint() * this->timesA(P);
    const auto matrixOf = [&](detail::GridStencil<Scalar, MV> stencil) {
      stencil.moveTo(coarse);
      return this->dense(*stencil.matrix(coarse.layout->map()));
    };
    auto stencil =
        detail::stencilOnLattice<Scalar, MV>(split, nullptr, lattice.view(), interpolator);
    ASSERT_TRUE(stencil);
    // Each rank sizes that shift by its own share of a row.
    EXPECT_LT(this->error(matrixOf(*stencil), withSparseSplinesShifted(galerkin, P, components)),
              world()->getSize() == 1 ? bound : 3e-4);

    // With row weights, and windows that are wider than they need be.
    const int depth = dimension == 3 ? 1 : 0;
    const detail::GridStencil<Scalar, MV> byWindows(lattice.view().splines,
                                                    {degree + 2, degree + 1, depth * (degree + 1)});
    const auto weights = this->onDevice([&](int /*i*/) { return this->shift(3); });
    detail::withBlockSize(components, [&](auto B) {
      detail::runByColours<Device>(detail::GalerkinByWindows<Scalar, B>{split.form(),
                                                                        weights.data(),
                                                                        lattice.view(),
                                                                        {2, 1, depth},
                                                                        byWindows.index(),
                                                                        byWindows.values()});
    });
    EXPECT_LT(this->error(matrixOf(byWindows), galerkin * this->scalar(this->shift(3))), bound);
  }
}

TYPED_TEST(Kernels, ACopySplitByNodesTakesAJacobiStepInAnyOrder) {
  using Split = detail::SplitMatrix<TypeParam, MV>;
  for (const bool elastic : {false, true}) {
    Sparse matrix = this->varied(assembled(Mesh::ofBox(3, 6), {elastic, this->shift(1)}));
    for (int j = 0; j < matrix.n; j += 2) matrix.entries.push_back({7, j, 1e-3});
    this->use(matrix);
    const int B = matrix.unknownsPerNode;
    std::vector<int> nodes(this->space().localRows() / B);
    std::iota(nodes.rbegin(), nodes.rend(), 0);
    const detail::Permutation<Device> order(nodes, B);
    Split split(this->space(), *this->stored, order, B, Split::Use::Products);
    const auto X = this->random(4, 1);
    const auto column = [&](int j) { return detail::column(X, j); };
    const auto old = [&](int j) {
      const auto x = this->space().zeros("x");
      order.template toOld<TypeParam>(column(j), x);
      return this->onHost(x);
    };
    split.applyEach(column(0), column(3), {column(1), column(2).data(), 0.5});
    auto wanted = old(0);
    const auto residual = old(1) - this->timesA(wanted);
    const auto weights = old(2);
    for (int i = 0; i < matrix.n; ++i) wanted(i, 0) += 0.5 * weights(i, 0) * residual(i, 0);
    EXPECT_LT(this->error(old(3), wanted), 1e-13);
  }
}

TYPED_TEST(Kernels, ComponentsAndRotationsFollowTheNodes) {
  const Mesh mesh = Mesh::ofBox(3, 4, {}, 1);
  this->use(assembled(mesh, {true, this->shift(1)}));
  const auto x = mesh.coordinates();
  detail::UsualOrder<TypeParam, MV> order(this->layout, this->stored, {{}, 3}, x.get());
  const int n = this->whole.n;
  EXPECT_EQ(this->error(this->onHost(order.components()),
                        this->filled(n, 1, [](int i, int /*j*/) { return i % 3; })),
            0);
  const auto rotation = this->filled(n, 1, [&](int i, int /*j*/) {
    return Place{-mesh.nodes[i / 3][2], 0, mesh.nodes[i / 3][0]}[i % 3];
  });
  EXPECT_EQ(this->error(this->onHost(order.rotation(*x, 0, 2)), rotation), 0);
}

// Threads may reach a bin in any order.
TEST(Kernel, SortBinsPutsEachInOrder) {
  const std::vector<int> starts{0, 0, 1, 3, 8, 300};
  std::vector<int> nodes(starts.back());
  for (int k = 0; k < starts.back(); ++k) nodes[k] = (299 - k) * 37 % 300;
  const auto sorted = detail::toDevice<Device>("nodes", nodes);
  const auto bounds = detail::toDevice<Device>("starts", starts);
  detail::parallelFor<Device>(5, detail::SortBins{bounds.data(), sorted.data()});
  for (int bin = 0; bin < 5; ++bin)
    std::sort(nodes.begin() + starts[bin], nodes.begin() + starts[bin + 1]);
  EXPECT_TRUE(std::equal(nodes.begin(), nodes.end(), detail::onHost(sorted).data()));
}

// L, D and U by nodes of B unknowns. D gains part of what couples a row to other runs.
template <class Dense>
std::array<Dense, 3> splitWithinRuns(const Dense& A, const Dense& runs, int B) {
  const Dense zero(A.rows(), A.rows());
  std::array<Dense, 3> parts{zero, zero, zero};
  for (int i = 0; i < A.rows(); ++i) {
    double cut = 0;
    double kept = 0;
    for (int j = 0; j < A.rows(); ++j) {
      (runs(j) == runs(i) ? kept : cut) += j == i ? 0 : detail::abs1(A(i, j));
      if (runs(j) == runs(i)) parts[1 + std::clamp(j / B - i / B, -1, 1)](i, j) = A(i, j);
    }
    if (cut > 0)
      parts[1](i, i) *= 1 + 0.5 * cut * std::pow(cut / (cut + kept), 3) / detail::abs1(A(i, i));
  }
  return parts;
}

TYPED_TEST(Kernels, GaussSeidelSweepsWithinEachRun) {
  using Scalar = TypeParam;
  for (const bool elastic : {false, true}) {
    const Mesh mesh = Mesh::ofBox(2, elastic ? 12 : 24);
    this->use(this->varied(assembled(mesh, {elastic, this->shift(1)})));
    const int B = this->whole.unknownsPerNode;
    using Split = detail::SplitMatrix<Scalar, MV>;
    Split split(this->space(), *this->stored, {}, B, Split::Use::Both);
    const auto X = this->random(3, 1);
    const auto b = detail::column(X, 0);
    split.apply(b, detail::column(X, 1));
    EXPECT_LT(this->error(this->onHost(detail::column(X, 1)), this->timesA(this->onHost(b))),
              1e-13);

    const auto runs = this->runsOf(split.form());
    const auto [lower, D, upper] = splitWithinRuns(this->dense(this->whole), runs, B);

    auto level = this->system();
    level.unknownsPerNode = B;
    detail::GaussSeidel<Scalar, MV> smoother(level);
    detail::Bundle<Scalar> x = detail::column(X, 1);
    detail::Bundle<Scalar> residual = detail::column(X, 2);
    smoother.improveToResidual(*this->A, b, x, residual);
    const auto smoothed = this->onHost(detail::column(X, 1));
    // (D + L) D^-1 (D + U) x = b, with L and U in single precision.
    const auto y = detail::leastSquares(D, (D - upper * -1.0) * smoothed);
    EXPECT_LT(this->error((D - lower * -1.0) * y, this->onHost(b)), 1e-6);
    EXPECT_LT(
        this->error(this->onHost(detail::column(X, 2)), this->onHost(b) - this->timesA(smoothed)),
        1e-5);
  }
}

}  // namespace
}  // namespace TwoGrid::test
