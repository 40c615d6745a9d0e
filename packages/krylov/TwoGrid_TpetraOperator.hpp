#pragma once

#include <utility>
#include <vector>

#include "TwoGrid_Layout.hpp"
#include "TwoGrid_Operator.hpp"

namespace TwoGrid::detail {

template <class MV>
void requireMaps(const char* name, const OperatorOf<MV>& op, const MapOf<MV>& map) {
  const auto rows = op.getRangeMap()->getGlobalNumElements();
  const auto columns = op.getDomainMap()->getGlobalNumElements();
  const auto order = map.getGlobalNumElements();
  if (rows != order || columns != order) {
    refuse(name, " is ", rows, " by ", columns, " but must be ", order, " by ", order);
  }
  if (!op.getRangeMap()->isSameAs(map) || !op.getDomainMap()->isSameAs(map)) {
    refuse(name, " must have the same domain and range map as the vectors it acts on");
  }
}

// Any Tpetra operators, applied one after another.
template <class Scalar, class MV>
class TpetraOperator : public Operator<typename Layout<Scalar, MV>::Space> {
 public:
  using Base = Operator<typename Layout<Scalar, MV>::Space>;
  using Vectors = typename Base::Vectors;
  using Factors = std::vector<Teuchos::RCP<const OperatorOf<MV>>>;

  TpetraOperator(Layout<Scalar, MV>& layout, Factors factors)
      : Base(layout.space()),
        layout_(layout),
        factors_(std::move(factors)),
        in_(layout.map(), false),
        out_(layout.map()) {}

 protected:
  void multiplyOriginal(const Vectors& x, const Vectors& y) override {
    VectorOf<MV>* in = &in_;
    VectorOf<MV>* out = &out_;
    layout_.write(x, *in);
    bool sound = true;
    for (const auto& factor : factors_) {
      sound = holdingFaults([&] { factor->apply(*in, *out); }) && sound;
      std::swap(in, out);
    }
    layout_.read(*in, y);
    if (!sound) this->space().spoil(y);
  }

 private:
  Layout<Scalar, MV>& layout_;
  Factors factors_;
  VectorOf<MV> in_, out_;
};

// The reverse: one of our operators as Tpetra's.
template <class Scalar, class MV>
class ExportedOperator final : public OperatorOf<MV> {
 public:
  using Entry = typename MV::scalar_type;
  using Space = typename Layout<Scalar, MV>::Space;

  ExportedOperator(Layout<Scalar, MV>& layout, Operator<Space>& op) : layout_(layout), op_(op) {}

  Teuchos::RCP<const MapOf<MV>> getDomainMap() const override { return layout_.map(); }
  Teuchos::RCP<const MapOf<MV>> getRangeMap() const override { return layout_.map(); }

  void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Entry alpha, Entry beta) const override {
    if (mode != Teuchos::NO_TRANS) refuse("this operator cannot apply its transpose");
    const auto x = layout_.read("x", X);
    const auto y = layout_.space().zeros("y");
    VectorOf<MV> product(layout_.map(), false);
    for (int j = 0; j < columnCount(x); ++j) {
      op_.apply(column(x, j), y);
      layout_.write(y, product);
      Y.getVectorNonConst(j)->update(alpha, product, beta);
    }
  }

 private:
  Layout<Scalar, MV>& layout_;
  Operator<Space>& op_;
};

}  // namespace TwoGrid::detail
