#pragma once

#include <cmath>
#include <memory>
#include <string>
#include <utility>

#include "TwoGrid/bases/fields/BlockOperators.hpp"
#include "TwoGrid/bases/fields/Blocks.hpp"
#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/recipe/Node.hpp"

// A symmetric inexact Uzawa step on [F G; B C] [u; p] = [f; g] (Drzisga, John, Rude, Wohlmuth and
// Zulehner, SIAM J. Sci. Comput. 40, 2018). MF and MS are any inverses of F and of the S of
// Blocks.hpp:
//
//   u += MF (f - F u - G p)
//   p += w MS (g - B u - C p)
//   u += MF (f - F u - G p)
//
// Without the first line it is a block triangular preconditioner. S may be far from the true Schur
// complement T = C - B MF G, so w is measured. For a smoother 1 / w is the largest eigenvalue
// of MS T. For a preconditioner it is a typical one.
namespace TwoGrid::detail {

template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
class Uzawa final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;

  Uzawa(const System<Scalar, MV>& system, Blocks<Scalar, MV>& blocks,
        InversePointer<Scalar, MV> ofF, InversePointer<Scalar, MV> ofS, bool triangular)
      : Inverse<Space>(system.space()),
        first_(blocks.F.layout(), blocks.rowsOf(FirstBlock)),
        second_(blocks.C.layout(), blocks.rowsOf(SecondBlock)),
        F_(ofF->multiplies() && !triangular ? blocks.F.A() : blocks.F.unusedA()),
        S_(blocks.S().unusedA()),
        G_(*blocks.G, blocks.F, blocks.S()),
        B_(*blocks.B, blocks.S(), blocks.F),
        C_(*blocks.C.matrix(), blocks.S(), blocks.S()),
        ofF_(std::move(ofF)),
        ofS_(std::move(ofS)),
        triangular_(triangular),
        onFirst_(first_.space().zeros("Uzawa", 4)),
        onSecond_(second_.space().zeros("Uzawa", 4)) {
    for (int k = 0; k < 4; ++k) {
      *std::array{&f_, &u_, &c_, &spare_}[k] = column(onFirst_, k);
      *std::array{&g_, &p_, &r_, &step_}[k] = column(onSecond_, k);
    }
    constexpr int arnoldiSteps = 6;
    const double largest = largestEigenvalue(triangular ? 1 : second_.space().fit(arnoldiSteps));
    if (std::isnormal(largest)) damping_ = 1 / largest;
  }

  void improve(Operator<Space>& A, const Columns& b, Columns& x, Columns& spare,
               bool fromZero) override {
    if (triangular_) return Inverse<Space>::improve(A, b, x, spare, fromZero);
    for (int j = 0; j < b.count; ++j) {
      take(b[j], f_, g_);
      fromZero ? stepFromZero() : stepFrom(x[j]);
      give(u_, p_, x[j]);
    }
  }

  void improveToResidual(Operator<Space>& A, const Columns& b, Columns& x,
                         Columns& residual) override {
    if (triangular_) return Inverse<Space>::improveToResidual(A, b, x, residual);
    for (int j = 0; j < b.count; ++j) {
      take(b[j], f_, g_);
      stepFromZero();
      residualOfSecond();
      give(u_, p_, x[j]);
      give(spare_, r_, residual[j]);
    }
  }

  bool multiplies() const override { return triangular_; }
  bool gainsFromBundles() const override { return false; }
  bool isLinear() const override { return ofF_->isLinear() && ofS_->isLinear(); }
  double work() const override { return triangular_ ? 0 : 2 * ofF_->work() + 1; }

  void describe(LevelTable& levels) const override {
    const LevelSummary first = inOneRow(*ofF_);
    const LevelSummary second = inOneRow(*ofS_);
    levels.back().smoother = text(triangular_ ? "block triangular" : "Uzawa", ", with ",
                                  bareName(first), " and ", bareName(second));
    levels.back().bytes += first.bytes + second.bytes + F_->localBytes() + S_->localBytes() +
                           G_.localBytes() + B_.localBytes() + C_.localBytes() +
                           first_.localBytes() + bytesOf(onFirst_, onSecond_);
  }

 private:
  void multiplyBundle(const Columns& b, const Columns& x) override {
    for (int j = 0; j < b.count; ++j) {
      take(b[j], f_, g_);
      if (triangular_) {
        correctSecond(g_, true);
        G_.subtractProduct(p_, f_[0], f_[0]);
        ofF_->applyEach(f_, u_);
      } else {
        stepFromZero();
      }
      give(u_, p_, x[j]);
    }
  }

  void take(const Scalar* whole, const Columns& first, const Columns& second) const {
    first_.gather(whole, first[0]);
    second_.gather(whole, second[0]);
  }

  void give(const Columns& first, const Columns& second, Scalar* whole) const {
    first_.scatter(first[0], whole);
    second_.scatter(second[0], whole);
    const Index rows = this->space().localRows();
    parallelFor<typename MV::device_type>(paddedRows(rows) - rows, Clear<Scalar>{whole + rows});
  }

  void residualOfSecond() {
    B_.subtractProduct(u_, g_[0], r_[0]);
    C_.subtractProduct(p_, r_[0], r_[0]);
  }

  void correctSecond(const Columns& residual, bool fromZero) {
    Space& space = second_.space();
    ofS_->applyEach(residual, step_);
    const auto p = space.view(p_[0]);
    fromZero ? space.scale(p, damping_, space.view(step_[0]))
             : space.add(p, p, damping_, space.view(step_[0]));
  }

  // It leaves the first block's residual in `spare_`, and uses f up.
  void stepFromZero() {
    ofF_->improveToResidual(*F_, f_, u_, c_);
    B_.subtractProduct(u_, g_[0], r_[0]);
    correctSecond(r_, true);
    G_.subtractProduct(p_, c_[0], c_[0]);
    ofF_->improveToResidual(*F_, c_, f_, spare_);
    Space& space = first_.space();
    space.add(space.view(u_[0]), space.view(u_[0]), 1, space.view(f_[0]));
  }

  void stepFrom(const Scalar* x) {
    take(x, u_, p_);
    improveFirst();
    residualOfSecond();
    correctSecond(r_, false);
    improveFirst();
  }

  void improveFirst() {
    G_.subtractProduct(p_, f_[0], c_[0]);
    ofF_->improve(*F_, c_, u_, spare_, false);
  }

  // The largest Ritz value of MS T on a Krylov space of so many random dimensions.
  double largestEigenvalue(int steps) {
    Space& space = second_.space();
    const auto V = space.zeros("Arnoldi", steps);
    const auto image = space.view(step_[0]);
    DenseMatrix<Scalar> H(steps, steps);
    space.setRandom(image, 0);
    for (int j = 0; j < steps; ++j) {
      const double length = space.norm(image);
      if (j > 0) H(j, j - 1) = length;
      space.scale(column(V, j), inverseOrZero(length), image);
      // f and g are still zero, so this leaves -MS T p.
      space.copy(space.view(p_[0]), column(V, j));
      G_.subtractProduct(p_, f_[0], c_[0]);
      ofF_->applyEach(c_, u_);
      residualOfSecond();
      ofS_->applyEach(r_, step_);
      for (int i = 0; i <= j; ++i) {
        H(i, j) = space.dot(column(V, i), image);
        if (!isFinite(H(i, j))) return 0;
        space.add(image, image, -H(i, j), column(V, i));
      }
    }
    return magnitude(eigenpairs(H).values.back());
  }

  BlockPart<Scalar, MV> first_, second_;
  std::shared_ptr<Operator<Space>> F_, S_;  // which the two inverses may refer to
  BlockMatrix<Scalar, MV> G_, B_, C_;
  InversePointer<Scalar, MV> ofF_, ofS_;
  bool triangular_;
  double damping_ = 1;
  typename Space::Vectors onFirst_, onSecond_;
  Columns f_, u_, c_, spare_;  // of the first block; an inverse may exchange them
  Columns g_, p_, r_, step_;   // of the second
};

// uzawa(inverse of F, inverse of S)
template <class Scalar, class MV>
class UzawaNode final : public Node<Scalar, MV> {
 public:
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    NodeModel made{nodes::uzawa, NodeRole::Solver, {"First Block", "Schur Complement"}};
    made.words = [](const Recipe& recipe) {
      if (!recipe[options::triangular]) return std::string(nodes::uzawa);
      return text("a block triangular preconditioner, which has ", inWords(recipe.parts[0]),
                  " for the first block and ", inWords(recipe.parts[1]),
                  " for its Schur complement");
    };
    made.needsDiscretisation = true;
    return made;
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    const auto blocks = Blocks<Scalar, MV>::of(system);
    if (!blocks) refuse("an Uzawa step needs a matrix with a constraint");
    const TimedPhase timing(phases::smoothers);
    if (!onAllRanks(system.space().comm(), blocks->split == split_)) {
      split_ = blocks->split;
      order_ = {};
      for (const int block : {FirstBlock, SecondBlock}) this->replacePart(block, nullptr);
    }
    // Above levels that are kept, no basis has chosen it.
    if (!blocks->F.order().given && order_.given) blocks->F = blocks->F.permuted(order_);
    order_ = blocks->F.order();
    auto ofS = this->part(SecondBlock).refresh(blocks->S(), context);
    auto ofF = this->part(FirstBlock).refresh(blocks->F, context);
    context.checkpoint();
    const bool triangular = this->recipe_[options::triangular];
    return std::make_unique<Uzawa<Scalar, MV>>(system, *blocks, std::move(ofF), std::move(ofS),
                                               triangular);
  }

 private:
  FieldSplit split_;
  typename System<Scalar, MV>::Order order_;  // of the first block
};

}  // namespace TwoGrid::detail
