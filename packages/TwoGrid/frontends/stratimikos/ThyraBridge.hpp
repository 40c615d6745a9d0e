#pragma once

#include <Thyra_LinearOpBase.hpp>
#include <Thyra_MultiVectorBase.hpp>

#include <optional>
#include <vector>

#include "TwoGrid/tpetra/plain/SumOfTerms.hpp"

// Thyra's vectors and operators as Tpetra's.
namespace TwoGrid::detail {

using ThyraOp = Teuchos::RCP<const Thyra::LinearOpBase<double>>;
using ThyraSpace = Teuchos::RCP<const Thyra::VectorSpaceBase<double>>;
using DefaultVectors = Tpetra::MultiVector<double>;
using DefaultOperator = Teuchos::RCP<const OperatorOf<DefaultVectors>>;

// A Tpetra space, or a product of such spaces, as one Tpetra map. Each block is numbered after
// those before it, and each rank keeps its part of every block.
class FlatSpace {
 public:
  using Map = Teuchos::RCP<const MapOf<DefaultVectors>>;

  static bool canFlatten(const ThyraSpace& space);
  // Collective.
  explicit FlatSpace(const ThyraSpace& space);

  const ThyraSpace& space() const { return space_; }
  const Map& map() const { return map_; }

  static bool holdsTpetra(const Thyra::MultiVectorBase<double>& X);
  // The Tpetra vectors that X holds, or else a copy of its blocks.
  Teuchos::RCP<const DefaultVectors> flattened(const Thyra::MultiVectorBase<double>& X) const;
  void copy(const DefaultVectors& from, Thyra::MultiVectorBase<double>& to) const;

 private:
  ThyraSpace space_;
  Map map_;
};

// Any Thyra operator, or its transpose, applied to Tpetra vectors. It shows the matrices within
// multiples, adjoints, sums and blocks of Tpetra operators, diagonals and identities.
class ThyraAsTpetra final : public SumOfTerms<DefaultVectors> {
 public:
  // The spaces are those of `op`, before it is transposed.
  ThyraAsTpetra(ThyraOp op, FlatSpace range, FlatSpace domain, bool transposed);

  // Whether it can be applied: by Thyra, or else through its entries.
  static bool canApply(const ThyraOp& op, bool transposed);
  // Collective. Call it before each solve, in case that takes a copy of the entries.
  void refresh();

  FlatSpace::Map getDomainMap() const override { return domain_.map(); }
  FlatSpace::Map getRangeMap() const override { return range_.map(); }
  void apply(const DefaultVectors& X, DefaultVectors& Y, Teuchos::ETransp mode, double alpha,
             double beta) const override;
  std::optional<Terms> terms() const override;
  std::vector<std::size_t> blockSizes() const override;

 private:
  ThyraOp op_;
  FlatSpace range_, domain_;
  bool transposed_;
  DefaultOperator transpose_;  // stored, if Thyra can apply only that
  mutable Teuchos::RCP<Thyra::MultiVectorBase<double>> x_, y_;
};

// The Tpetra operator within, if `op` is a mere wrapper; otherwise null.
DefaultOperator unwrapped(const ThyraOp& op);

}  // namespace TwoGrid::detail
