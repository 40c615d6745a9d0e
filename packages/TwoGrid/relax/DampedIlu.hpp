#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/core/Text.hpp"
#include "TwoGrid/kernels/sparse/Ilu.hpp"
#include "TwoGrid/kernels/sparse/StencilIlu.hpp"
#include "TwoGrid/recipe/Node.hpp"
#include "TwoGrid/relax/NodeScaledIlu.hpp"
#include "TwoGrid/relax/OverlappingIlu.hpp"
#include "TwoGrid/relax/SplitIlu.hpp"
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

// Factors is Ilu, SplitIlu, NodeScaledIlu, StencilIlu or OverlappingIlu.
template <class Space, class Factors>
class DampedIlu final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;
  using Single = typename Space::InSingle;

  DampedIlu(Space& space, Factors factors, std::string name)
      : Inverse<Space>(space), ilu_(std::move(factors)), name_(std::move(name)) {}

  void improve(Operator<Space>& A, const Columns& b, Columns& x, Columns& spare,
               bool fromZero) override {
    if (fromZero) return ilu_.solve(b, x, {});
    A.applyEach(x, spare, {b});
    ilu_.solve(spare, spare, x);
  }

  // Two solves, each of as many entries as a product, and the second's residual.
  double work() const override { return 3; }

  std::unique_ptr<Inverse<Single>> rounded(
      [[maybe_unused]] const std::shared_ptr<Operator<Single>>& A) override {
    using Rounded = typename Factors::InSingle;
    if constexpr (std::is_void_v<Rounded> || !hasSingleForm<typename Space::Scalar>) {
      return nullptr;
    } else {
      return std::make_unique<DampedIlu<Single, Rounded>>(A->space(), Rounded(ilu_), name_);
    }
  }

  void describe(LevelTable& levels) const override {
    levels.back().smoother = name_;
    levels.back().bytes += ilu_.bytes();
  }

 private:
  void multiplyBundle(const Columns& b, const Columns& x) override { ilu_.solve(b, x, {}); }

  Factors ilu_;
  std::string name_;
};

// Chooses the form of the factors. Where the rows lie on few diagonals, as a stencil's do, they are
// held by diagonals and in single precision.
template <class Scalar, class MV>
class IluNode : public Node<Scalar, MV> {
 public:
  explicit IluNode(const Recipe& recipe)
      : Node<Scalar, MV>(Recipe{recipe.kind}.with(options::damping, recipe[options::damping])),
        damping_(recipe[options::damping]),
        byWavefronts_(recipe.kind == nodes::wavefrontIlu) {
    if (recipe[options::doubleFactors]) recipe_ = recipe_.with(options::doubleFactors, true);
  }

  static NodeModel model() { return {nodes::ilu, NodeRole::Relaxation}; }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& /*context*/) override {
    const TimedPhase timing(phases::smoothers);
    // A GPU has too many threads for a run each.
    byWavefronts_ = byWavefronts_ || system.forGpu;
    if (system.split() && !byWavefronts_ && !recipe_[options::doubleFactors])
      return holding(system, SplitIlu<Scalar, MV>(system.split(), damping_, system.shift.data()));
    if (system.split() && system.split()->form().blockSize > 1 && system.forGpu &&
        !system.hasShift())
      return holding(system, NodeScaledIlu<Scalar, MV>(system.split(), damping_));
    const auto stencil = recipe_[options::doubleFactors] ? std::nullopt : system.stencil();
    return stencil ? ofStencil(system, *stencil) : ofMatrix(system);
  }

 private:
  using Device = typename MV::device_type;
  using ByDiagonals = StencilIlu<Scalar, Device>;
  using ByWavefronts = Ilu<Scalar, Device, IluSchedule::Wavefronts>;
  using Node<Scalar, MV>::recipe_;

  template <class Factors>
  InversePointer<Scalar, MV> holding(const System<Scalar, MV>& system, Factors factors) const {
    return std::make_unique<DampedIlu<typename Layout<Scalar, MV>::Space, Factors>>(
        system.space(), std::move(factors),
        text(byWavefronts_ ? nodes::wavefrontIlu : nodes::ilu, ", damping ", damping_));
  }

  InversePointer<Scalar, MV> ofStencil(const System<Scalar, MV>& system,
                                       const LevelStencil<Scalar, MV>& stencil) const {
    const BoxRows<Scalar>& rows = stencil.rows;
    const Index n = rows.box.own().unknowns();
    const auto onBox = [&](const auto& factor) {
      if (!stencil.overlaps) return holding(system, factor(system.shift.data()));
      return holding(system, OverlappingIlu<Scalar, MV, decltype(factor(nullptr))>(
                                 stencil, system.shift.data(), factor));
    };
    if (byWavefronts_)
      return onBox([&](const Scalar* shift) { return ByWavefronts(rows, n, damping_, shift); });
    std::vector<int> offsets;
    forEachOffset(rows.index, [&](int x, int y, int z, Index /*position*/) {
      offsets.push_back(static_cast<int>(rows.box.own().numberOf({{x, y, z}, 0})));
    });
    return onBox(
        [&](const Scalar* shift) { return ByDiagonals(rows, offsets, n, damping_, shift); });
  }

  InversePointer<Scalar, MV> ofMatrix(const System<Scalar, MV>& system) const {
    using Rows = typename OrderedRows<Scalar, MV>::Rows;
    const CrsMatrixOf<MV>& A = *system.matrix();
    const OrderedRows<Scalar, MV> ordered(A, *A.getColMap(), system.order());
    const Index n = system.space().localRows();
    const Scalar* const shift = system.shift.data();
    const RowsByOffset<decltype(ordered.rows)> rows{ordered.rows};
    if (byWavefronts_) return holding(system, ByWavefronts(rows, n, damping_, shift));
    std::vector<int> offsets;
    if (!system.order().given && !recipe_[options::doubleFactors])
      offsets = fewDiagonalsOf<Device, Rows>(ordered.rows, n, localEntryCount<Scalar, MV>(A));
    if (offsets.empty())
      return holding(system, Ilu<Scalar, Device, IluSchedule::Runs>(rows, n, damping_, shift));
    return holding(system,
                   ByDiagonals(RowsByOffset<Rows>{ordered.rows}, offsets, n, damping_, shift));
  }

  double damping_;
  bool byWavefronts_;
};

// The form for a GPU, on any device.
template <class Scalar, class MV>
struct WavefrontIluNode final : IluNode<Scalar, MV> {
  using IluNode<Scalar, MV>::IluNode;
  static NodeModel model() { return {nodes::wavefrontIlu, NodeRole::Relaxation}; }
};

}  // namespace TwoGrid::detail
