#pragma once

#include <utility>
#include <vector>

#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/tpetra/Layout.hpp"

// Adapters in both directions between Tpetra::Operator and the solvers' Operator.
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
class TpetraOperator : public BundledOperator<typename Layout<Scalar, MV>::Space> {
 public:
  using Base = BundledOperator<typename Layout<Scalar, MV>::Space>;
  using Factors = std::vector<Teuchos::RCP<const OperatorOf<MV>>>;

  TpetraOperator(Layout<Scalar, MV>& layout, Factors factors)
      : Base(layout.space()), layout_(layout), factors_(std::move(factors)) {}

  double localBytes() const override {
    return in_.is_null() ? 0
                         : 2.0 * sizeof(Scalar) * in_->getNumVectors() * this->space().localRows();
  }

 protected:
  void setFactors(Factors factors) { factors_ = std::move(factors); }

 private:
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) final {
    if (in_.is_null() || static_cast<int>(in_->getNumVectors()) != x.count) {
      in_ = Teuchos::rcp(new MV(layout_.map(), x.count, false));
      out_ = Teuchos::rcp(new MV(layout_.map(), x.count));
    }
    layout_.writeWhole(x, *in_);
    bool sound = true;
    for (std::size_t k = 0; k < factors_.size(); ++k) {
      if (k > 0) std::swap(in_, out_);
      sound = deferringErrors([&] { factors_[k]->apply(*in_, *out_); }) && sound;
    }
    layout_.readWhole(*out_, y);
    for (int j = 0; j < y.count && !sound; ++j) this->space().setNaN(this->space().view(y[j]));
  }

  Layout<Scalar, MV>& layout_;
  Factors factors_;
  Teuchos::RCP<MV> in_, out_;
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
    const auto count = static_cast<int>(X.getNumVectors());
    const auto x = x_(layout_.space(), count);
    const auto y = y_(layout_.space(), count);
    for (int j = 0; j < count; ++j) layout_.read(*X.getVector(j), column(x, j));
    inBundles(count,
              [&](int j, int some) { op_.applyEach(columns(x, j, some), columns(y, j, some)); });
    for (int j = 0; j < count; ++j) {
      layout_.write(column(y, j), product_);
      Y.getVectorNonConst(j)->update(alpha, product_, beta);
    }
  }

 private:
  Layout<Scalar, MV>& layout_;
  Operator<Space>& op_;
  mutable Workspace<Space> x_, y_;
  mutable VectorOf<MV> product_{layout_.map(), false};
};

}  // namespace TwoGrid::detail
