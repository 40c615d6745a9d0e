#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/sparse/Ilu.hpp"
#include "TwoGrid/kernels/sparse/StencilIlu.hpp"
#include "TwoGrid/relax/OverlappingIlu.hpp"
#include "TwoGrid/relax/Smoother.hpp"
#include "TwoGrid/tpetra/OrderedRows.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

// Damped ILU(0), as a smoother and as a preconditioner:
//
//   x += (L U)^-1 (b - A x)
//
// The size of the dropped fill, times the damping, is added to the diagonal. Each rank factors its
// own rows, and drops their coupling to the others', unless the level's stencil overlaps them. So
// does each thread, with its run of rows, unless they go by wavefronts.
namespace TwoGrid::detail {

// Factors is Ilu, StencilIlu or OverlappingIlu.
template <class Space, class Factors>
class DampedIlu final : public Smoother<Space>, public BundledOperator<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using InSingle = typename Space::InSingle;

  DampedIlu(Operator<Space>& A, Factors factors)
      : BundledOperator<Space>(A.space()), A_(A), ilu_(std::move(factors)) {}

  void smooth(const Bundle<Scalar>& b, Bundle<Scalar>& x, Bundle<Scalar>& spare,
              bool fromZero) override {
    if (fromZero) return ilu_.solve(b, x, {});
    A_.applyEach(x, spare, {b});
    ilu_.solve(spare, spare, x);
  }

  std::unique_ptr<Smoother<InSingle>> inSingle(
      [[maybe_unused]] Operator<InSingle>& A) const override {
    using Rounded = typename Factors::InSingle;
    if constexpr (std::is_void_v<Rounded> || !hasSingleForm<Scalar>) {
      return nullptr;
    } else {
      return std::make_unique<DampedIlu<InSingle, Rounded>>(A, Rounded(ilu_));
    }
  }
  using Operator<Space>::inSingle;

  bool gainsFromBundles() const override { return true; }
  double localBytes() const override { return ilu_.bytes(); }

 private:
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
    ilu_.solve(x, y, {});
  }

  Operator<Space>& A_;
  Factors ilu_;
};

// A GPU has too many threads for a run each.
template <class MV>
bool byWavefronts(SmootherId smoother) {
  return !runsOnHost<typename MV::device_type> || smoother == smootherIds::wavefrontIlu;
}

// Each of these makes an Operator or a Smoother, as Base says.

template <class Base, class Space, class Factors>
std::unique_ptr<Base> dampedIluOf(Operator<Space>& A, Factors factors) {
  return std::make_unique<DampedIlu<Space, Factors>>(A, std::move(factors));
}

template <class Base, class Scalar, class MV, class Factor>
std::unique_ptr<Base> iluOfStencil(const LevelMatrix<Scalar, MV>& level, const Factor& factor) {
  if (!level.stencil->overlaps) return dampedIluOf<Base>(level.A, factor(level.shift));
  return dampedIluOf<Base>(level.A, OverlappingIlu<Scalar, MV, decltype(factor(nullptr))>(
                                        *level.stencil, level.shift, factor));
}

template <class Base, class Scalar, class MV>
std::unique_ptr<Base> wavefrontIlu(const LevelMatrix<Scalar, MV>& level, double damping) {
  using Factors = Ilu<Scalar, typename MV::device_type, IluSchedule::Wavefronts>;
  if (level.stencil != nullptr) {
    const BoxRows<Scalar>& rows = level.stencil->rows;
    return iluOfStencil<Base>(level, [&](const Scalar* shift) {
      return Factors(rows, rows.box.own().unknowns(), damping, shift);
    });
  }
  const OrderedRows<Scalar, MV> ordered(*level.entries, *level.entries->getColMap(),
                                        level.permutation);
  return dampedIluOf<Base>(level.A, Factors(RowsByOffset<decltype(ordered.rows)>{ordered.rows},
                                            level.A.space().localRows(), damping, level.shift));
}

// With factors in double precision.
template <class Base, class Scalar, class MV>
std::unique_ptr<Base> iluByRows(const LevelMatrix<Scalar, MV>& level, double damping) {
  const OrderedRows<Scalar, MV> ordered(*level.entries, *level.entries->getColMap(),
                                        level.permutation);
  return dampedIluOf<Base>(level.A, Ilu<Scalar, typename MV::device_type, IluSchedule::Runs>(
                                        RowsByOffset<decltype(ordered.rows)>{ordered.rows},
                                        level.A.space().localRows(), damping, level.shift));
}

// The same by diagonals and in single precision, if this rank's rows have that form.
template <class Base, class Scalar, class MV>
std::unique_ptr<Base> iluByRuns(const LevelMatrix<Scalar, MV>& level, double damping) {
  using Device = typename MV::device_type;
  using ByDiagonals = StencilIlu<Scalar, Device>;
  if (level.stencil != nullptr) {
    const BoxRows<Scalar>& rows = level.stencil->rows;
    std::vector<int> offsets;
    forEachOffset(rows.index, [&](int x, int y, int z, Index /*position*/) {
      offsets.push_back(static_cast<int>(rows.box.own().numberOf({{x, y, z}, 0})));
    });
    return iluOfStencil<Base>(level, [&](const Scalar* shift) {
      return ByDiagonals(rows, offsets, rows.box.own().unknowns(), damping, shift);
    });
  }
  if (level.permutation.given) return iluByRows<Base>(level, damping);
  using Rows = typename OrderedRows<Scalar, MV>::Rows;
  const Index n = level.A.space().localRows();
  const OrderedRows<Scalar, MV> ordered(*level.entries, *level.entries->getColMap(), {});
  const std::vector<int> offsets =
      fewDiagonalsOf<Device, Rows>(ordered.rows, n, localEntryCount<Scalar, MV>(*level.entries));
  if (offsets.empty()) return iluByRows<Base>(level, damping);
  return dampedIluOf<Base>(
      level.A, ByDiagonals(RowsByOffset<Rows>{ordered.rows}, offsets, n, damping, level.shift));
}

// In the form that suits this smoother and the device.
template <class Base, class Scalar, class MV>
std::unique_ptr<Base> iluFor(SmootherId smoother, const LevelMatrix<Scalar, MV>& level,
                             double damping) {
  return byWavefronts<MV>(smoother) ? wavefrontIlu<Base>(level, damping)
                                    : iluByRuns<Base>(level, damping);
}

template <class MV>
std::string describeIlu(SmootherId smoother, double damping) {
  return text(byWavefronts<MV>(smoother) ? "Wavefront ILU" : "ILU", ", damping ", damping);
}

template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
class IluFactory : public SmootherFactory<Scalar, MV> {
 public:
  SmootherId id() const override { return smootherIds::ilu; }
  bool needsEntries(int diagonals) const override { return diagonals > mostDiagonals; }
  std::string describe(const Smoothing& smoothing) const override {
    return describeIlu<MV>(id(), smoothing.damping);
  }

  // Two solves, each of as many entries as a product, and the second's residual.
  double work(const Smoothing& /*smoothing*/) const override { return 3; }

  std::unique_ptr<Smoother<Space>> make(const Smoothing& smoothing,
                                        const LevelMatrix<Scalar, MV>& level) const override {
    return iluFor<Smoother<Space>>(id(), level, smoothing.damping);
  }
};

template <class Scalar, class MV>
class WavefrontIluFactory final : public IluFactory<Scalar, MV> {
 public:
  SmootherId id() const override { return smootherIds::wavefrontIlu; }
};

}  // namespace TwoGrid::detail
