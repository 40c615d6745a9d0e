#pragma once

#include <memory>
#include <vector>

#include "TwoGrid/linalg/NullSpace.hpp"
#include "TwoGrid/linalg/Operator.hpp"

// How a system is balanced for the Krylov methods. For the residual r = b - A x they minimise
//
//   ||V P r||
//
// where the diagonal V keeps large rows from hiding the others, and P = I - Z Z^H removes the null
// space Z. So they iterate on (V P A)(P M V^-1), which for V = P = I is the usual A M. x stays in
// the user's units and gains no null component. P b is in the range of P A whether or not b is in
// A's. Once A's left null space is known to differ from Z, it gives the first P of the two.
namespace TwoGrid::detail {

template <class Space>
struct Balance {
  using Vectors = typename Space::Vectors;

  // The W of the row-equilibrated residual ||W r|| / ||W b||; it may be empty.
  Vectors equilibration;
  Vectors weights, inverseWeights;  // V; empty for the identity
  std::vector<int> signature;       // equal for two V that are much alike
  const NullSpace<Space>* nullSpace = nullptr;
  const NullSpace<Space>* leftNullSpace = nullptr;  // null only if the other is

  bool weighted() const { return columnCount(weights) > 0; }
  bool changesResidual() const { return weighted() || nullSpace != nullptr; }

  void removeNullComponent(const Vectors& x) const {
    if (nullSpace != nullptr) nullSpace->removeFrom(x);
  }

  void removeUnbalancedPart(const Vectors& r) const {
    if (leftNullSpace != nullptr) leftNullSpace->removeFrom(r);
  }

  // Whether the methods iterate on the same system under both.
  bool iteratesAs(const Balance& other) const {
    return weights.data() == other.weights.data() && leftNullSpace == other.leftNullSpace;
  }

  void weigh(Space& space, const Vectors& r) const {
    if (weighted()) space.addWeighted(r.data(), nullptr, 1, weights.data(), r.data());
  }
};

// The System that the methods iterate on, for A and a preconditioner M in the user's units.
template <class Space>
class BalancedSystem {
 public:
  BalancedSystem(Operator<Space>& A, const Balance<Space>& balance)
      : balance_(balance), A_(A, balance), system_{balance.changesResidual() ? A_ : A} {}

  // M may be null only if there are no weights.
  void setPreconditioner(Operator<Space>* M) {
    system_.M = M;
    if (M == nullptr || !balance_.changesResidual()) return;
    M_ = std::make_unique<Preconditioner>(*M, balance_);
    system_.M = M_.get();
  }

  Preconditioned<Space>& operator*() { return system_; }
  Preconditioned<Space>* operator->() { return &system_; }

 private:
  // V P A
  class Matrix final : public BundledOperator<Space> {
   public:
    Matrix(Operator<Space>& A, const Balance<Space>& balance)
        : BundledOperator<Space>(A.space()), A_(A), balance_(balance) {}

    const std::int64_t& uses() const override { return A_.uses(); }

   private:
    void multiplyBundle(const Bundle<typename Space::Scalar>& x,
                        const Bundle<typename Space::Scalar>& y) override {
      A_.applyEach(x, y);
      for (int j = 0; j < y.count; ++j) {
        balance_.removeUnbalancedPart(this->space().view(y[j]));
        balance_.weigh(this->space(), this->space().view(y[j]));
      }
    }

    Operator<Space>& A_;
    const Balance<Space>& balance_;
  };

  // P M V^-1
  class Preconditioner final : public BundledOperator<Space> {
   public:
    Preconditioner(Operator<Space>& M, const Balance<Space>& balance)
        : BundledOperator<Space>(M.space()), M_(M), balance_(balance) {}

   private:
    void multiplyBundle(const Bundle<typename Space::Scalar>& x,
                        const Bundle<typename Space::Scalar>& y) override {
      Space& space = this->space();
      auto unweighted = x;
      if (balance_.weighted()) {
        unweighted = work_(space, x.count);
        for (int j = 0; j < x.count; ++j)
          space.addWeighted(unweighted[j], nullptr, 1, balance_.inverseWeights.data(), x[j]);
      }
      M_.applyEach(unweighted, y);
      for (int j = 0; j < y.count; ++j) balance_.removeNullComponent(space.view(y[j]));
    }

    Operator<Space>& M_;
    const Balance<Space>& balance_;
    Workspace<Space> work_;
  };

  const Balance<Space>& balance_;
  Matrix A_;
  std::unique_ptr<Preconditioner> M_;
  Preconditioned<Space> system_;
};

}  // namespace TwoGrid::detail
