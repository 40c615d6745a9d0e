#include <cmath>
#include <utility>

#include "TwoGrid/bases/body/BodyBasis.hpp"
#include "TwoGrid/relax/GaussSeidel.hpp"
#include "TwoGrid/relax/NodeScaledIlu.hpp"
#include "TwoGrid/relax/SplitIlu.hpp"
#include "support/KernelFixture.hpp"
#include "support/Meshes.hpp"

namespace TwoGrid::test {
namespace {

TYPED_TEST(Kernels, BodySplinesHoldLinearFieldsAndGiveTheGalerkinProduct) {
  using Scalar = TypeParam;
  for (const auto& [dimension, degree, elastic, forGpu] : this->meshCases()) {
    SCOPED_TRACE(testing::Message() << dimension << "-D, degree " << degree << ", GPU " << forGpu);
    const Mesh mesh = Mesh::ofBox(dimension, dimension == 2 ? 14 : 6, [](Place x) {
      return x[0] > 0.3 && std::abs(x[1] - 0.4) < 0.08;
    });
    this->use(this->varied(assembled(mesh, {elastic, this->shift(1)})));
    auto system = this->system();
    const int components = system.unknownsPerNode = this->whole.unknownsPerNode;
    system.given.coordinates = mesh.coordinates();
    system.forGpu = forGpu;
    detail::BodyBasis<Scalar, MV> basis(detail::Recipe{detail::bases::lattice}
                                            .with(detail::options::cellWidth, 0.45)
                                            .with(detail::options::degree, degree));
    auto level = basis.arrange(system, {}).value_or(system);
    detail::GaussSeidel<Scalar, MV> smoother(level);
    const auto descent = basis.descend(level, smoother, {});
    auto& coarse = *descent.coarse.layout();
    const auto inOldOrder = [&](const auto& x) {
      auto old = this->space().zeros("x");
      level.order().template toOld<Scalar>(x, old);
      return old;
    };

    typename TestFixture::Dense P(this->whole.n, static_cast<int>(coarse.space().dimension()));
    for (int j = 0; j < P.columns(); ++j) {
      MV unit(coarse.map(), 1);
      const int entry = j * detail::Layout<Scalar, MV>::entriesPerRow;
      if (coarse.map()->isNodeGlobalElement(entry)) unit.replaceGlobalValue(entry, 0, 1);
      const auto x = this->space().zeros("x");
      descent.P->addProlonged(coarse.read("unit", unit), x);
      const auto column = this->onHost(inOldOrder(x));
      for (int i = 0; i < P.rows(); ++i) P(i, j) = column(i, 0);
    }
    EXPECT_LT(P.columns(), P.rows());
    EXPECT_LT(this->errorOfTransfers(*descent.P, coarse, P, inOldOrder), 1e-12);

    // The held wall is left to the smoother.
    const auto linear = this->filled(P.rows(), 1, [&](int i, int /*j*/) {
      const Place& x = mesh.nodes[i / components];
      return x[0] > 0 ? 1 + i % components + x[0] - 2 * x[1] + x[2] : 0;
    });
    auto normal = P.adjoint() * P;
    for (int j = 0; j < P.columns(); ++j) normal(j, j) += 1e-10;
    EXPECT_LT(this->error(P * detail::leastSquares(normal, P.adjoint() * linear), linear), 1e-5);
    // But for the shift of makeRegular().
    EXPECT_LT(this->error(this->dense(*descent.coarse.matrix()), P.adjoint() * this->timesA(P)),
              degree == 1 ? 1e-5 : 3e-3);
  }
}

// That is what defines an ILU(0). The diagonal also makes up for what a run leaves out.
TYPED_TEST(Kernels, TheSplitIluMatchesTheMatrixOnItsPattern) {
  using Scalar = TypeParam;
  for (const auto& [elastic, forGpu] : {std::pair(false, false), {true, false}, {true, true}}) {
    this->use(this->varied(assembled(Mesh::ofBox(2, 9), {elastic, this->shift(1)})));
    const int B = this->whole.unknownsPerNode;
    const int n = this->whole.n;
    using Split = detail::SplitMatrix<Scalar, MV>;
    const auto split =
        std::make_shared<Split>(this->space(), *this->stored, detail::Permutation<Device>(), B,
                                forGpu ? Split::Use::Products : Split::Use::Both);
    const detail::SplitIlu<Scalar, MV> byRuns(split, 0, nullptr);
    detail::NodeScaledIlu<Scalar, MV> byWavefronts(split, 0);
    typename TestFixture::Dense inverse(n, n);
    for (int j = 0; j < n; ++j) {
      const auto x = this->onDevice([&](int i) { return i == j ? 1 : 0; });
      forGpu ? byWavefronts.solve(x, x, {}) : byRuns.solve(x, x, {});
      const auto column = this->onHost(x);
      for (int i = 0; i < n; ++i) inverse(i, j) = column(i, 0);
    }
    const auto product = detail::leastSquares(
        inverse, this->filled(n, n, [](int i, int j) { return i == j ? 1 : 0; }));

    const auto runs = this->runsOf(split->form());
    const bool isWhole = world()->getSize() == 1 && split->form().runs == 1;
    for (const auto& [i, j, value] : this->whole.entries) {
      if (runs(i) != runs(j) || (i / B == j / B && !isWhole)) continue;
      EXPECT_LT(detail::abs1(product(i, j) - this->scalar(value)), 1e-5) << i << ", " << j;
    }
  }
}

}  // namespace
}  // namespace TwoGrid::test
