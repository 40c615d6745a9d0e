#pragma once

#include <array>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>

#include "TwoGrid/bases/body/BodyBasis.hpp"
#include "TwoGrid/bases/fields/BlockOperators.hpp"
#include "TwoGrid/bases/fields/Blocks.hpp"

// Splines for each of the two blocks of coupled fields, on lattices that follow the body. With Pu
// for the first and Pp for the second, the coarse matrix is
//
//   [ Pu^T F Pu    Pu^T G Pp               ]
//   [ Pp^T B Pu    Pp^T (C + s (S - C)) Pp ]
//
// The second's cells are twice as wide, which makes the pair stable. Cuts and refinement may undo
// that here and there, and the small s makes up for them (Brezzi and Pitkaranta, 1984).
namespace TwoGrid::detail {

// diag(Pu, Pp). Each rank has its coarse unknowns of the first block before those of the second.
template <class Scalar, class MV>
class FieldInterpolator final : public Interpolator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  struct Half {
    BlockPart<Scalar, MV> fine, coarse;
    std::shared_ptr<Interpolator<Space>> P;
    typename Space::Vectors onFine = fine.space().zeros("block");
    typename Space::Vectors onCoarse = coarse.space().zeros("block");
  };

  FieldInterpolator(std::array<Half, 2> halves, std::shared_ptr<Layout<Scalar, MV>> coarse)
      : halves_(std::move(halves)), coarse_(std::move(coarse)) {}

  Space& coarseSpace() override { return coarse_->space(); }

  double localBytes() const override {
    double bytes = 0;
    for (const Half& half : halves_)
      bytes += half.P->localBytes() + half.fine.localBytes() + bytesOf(half.onFine, half.onCoarse);
    return bytes;
  }

  void addProlonged(const Bundle<Scalar>& coarse, const Bundle<Scalar>& fine) override {
    for (int j = 0; j < fine.count; ++j) {
      for (const Half& half : halves_) {
        half.coarse.gather(coarse[j], half.onCoarse.data());
        half.fine.space().setZero(half.onFine);
        half.P->addProlonged(half.onCoarse, half.onFine);
        half.fine.scatter(half.onFine.data(), fine[j], true);
      }
    }
  }

  void restrictToCoarse(const Bundle<Scalar>& fine, const Bundle<Scalar>& coarse) override {
    for (int j = 0; j < fine.count; ++j) {
      for (const Half& half : halves_) {
        half.fine.gather(fine[j], half.onFine.data());
        half.P->restrictToCoarse(half.onFine, half.onCoarse);
        half.coarse.scatter(half.onCoarse.data(), coarse[j]);
      }
    }
  }

 private:
  std::array<Half, 2> halves_;
  std::shared_ptr<Layout<Scalar, MV>> coarse_;
};

template <class Scalar, class MV>
class FieldBasis final : public Basis<Scalar, MV> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  // The recipe has the width of the first block's cells, as for a BodyBasis.
  explicit FieldBasis(Recipe recipe) : recipe_(std::move(recipe)) {}

  std::unique_ptr<Basis<Scalar, MV>> copy() const override {
    return std::make_unique<FieldBasis>(*this);
  }

  // The level keeps its order, and its blocks take those of their lattices.
  std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                            const Context& context) override {
    System<Scalar, MV> level = system;
    const auto blocks = Blocks<Scalar, MV>::of(level);
    if (!blocks) return std::nullopt;
    if (!onAllRanks(level.space().comm(), first_ && blocks->split == split_)) {
      split_ = blocks->split;
      const Recipe lattice = recipe_.with(options::degree, 1).with(options::partOfLevel, true);
      first_.emplace(lattice);
      second_.emplace(lattice.with(options::cellWidth, 2 * recipe_[options::cellWidth]));
      joined_.reset();
    }
    blocks->S() = *second_->arrange(blocks->S(), context);
    blocks->F = *first_->arrange(blocks->F, context);
    return level;
  }

  Descent<Scalar, MV> descend(System<Scalar, MV>& level, Inverse<Space>& smoother,
                              const Context& context) override {
    const auto blocks = Blocks<Scalar, MV>::of(level);
    level.inherited.reset();
    const Descent<Scalar, MV> u = first_->descend(blocks->F, smoother, context);
    const Descent<Scalar, MV> p = second_->descend(blocks->S(), smoother, context);
    context.checkpoint();
    const TimedPhase timing(phases::coarseMatrices);
    const auto below = coarseBlocks(*blocks, u.coarse, p.coarse);
    below->entriesOfMesh = blocks->entriesOfMesh > 0 ? blocks->entriesOfMesh : level.entries();

    const auto map = mapInOrderOfRank<MapOf<MV>>(
        localSize(*u.coarse.layout()->map()) + localSize(*p.coarse.layout()->map()),
        level.layout()->map()->getComm());
    // The level below keeps its structure only on the very same layout.
    if (!joined_ || !joined_->map()->isSameAs(*map))
      joined_ = std::make_shared<Layout<Scalar, MV>>(map);
    System<Scalar, MV> coarse(joined_, Algebra::joined(joined_->map(), *below->F.matrix(),
                                                       *below->G, *below->B, *below->C.matrix()));
    coarse.inherited = below;
    const auto half = [&](BlockIndex block, const System<Scalar, MV>& fine,
                          const Descent<Scalar, MV>& descent) {
      return typename FieldInterpolator<Scalar, MV>::Half{
          {fine.layout(), blocks->rowsOf(block)},
          {descent.coarse.layout(),
           toDevice<typename MV::device_type>("blockRows", below->split.rows[block])},
          descent.P};
    };
    return {
        std::make_shared<FieldInterpolator<Scalar, MV>>(
            std::array{half(FirstBlock, blocks->F, u), half(SecondBlock, blocks->S(), p)}, joined_),
        std::move(coarse)};
  }

 private:
  using Algebra = BlockAlgebra<Scalar, MV>;

  // Given the Galerkin products of F and S.
  auto coarseBlocks(Blocks<Scalar, MV>& fine, System<Scalar, MV> F,
                    const System<Scalar, MV>& S) const {
    constexpr double stabilisation = 0.1;
    const auto Pu = first_->prolongator(fine.F);
    const auto Pp = second_->prolongator(fine.S());
    // The second block has few rows, so its side is multiplied last.
    const auto G = Algebra::transposeTimes(*Algebra::transposeTimes(*fine.G, *Pu), *Pp);
    const auto B = Algebra::transposeTimes(*Pp, *Algebra::product(*fine.B, *Pu));
    const auto plainC = Algebra::transposeTimes(*Pp, *Algebra::product(*fine.C.matrix(), *Pp));
    System<Scalar, MV> C(S.layout(),
                         Algebra::sum(stabilisation, *S.matrix(), 1 - stabilisation, *plainC));
    C.inherited = S.inherited;
    C.forGpu = F.forGpu = fine.F.forGpu;

    FieldSplit split{{}, F.unknownsPerNode};
    split.rows[FirstBlock].resize(F.space().localRows());
    split.rows[SecondBlock].resize(S.space().localRows());
    int first = 0;
    for (std::vector<int>& rows : split.rows) {
      std::iota(rows.begin(), rows.end(), first);
      first += static_cast<int>(rows.size());
    }
    return std::make_shared<Blocks<Scalar, MV>>(std::move(split), std::move(F), G, B, std::move(C));
  }

  const Recipe recipe_;
  FieldSplit split_;
  std::optional<BodyBasis<Scalar, MV>> first_, second_;
  std::shared_ptr<Layout<Scalar, MV>> joined_;
};

}  // namespace TwoGrid::detail
