#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/system/ErrorGauge.hpp"
#include "TwoGrid/system/NullCandidates.hpp"
#include "TwoGrid/system/System.hpp"
#include "TwoGrid/system/analysis/FindNullSpace.hpp"

// The one place that turns a system as the application wrote it into the form that the rest relies
// on.
//
// The iterations, the residuals and the deflation space stay in the user's units and numbering. Our
// preconditioners are built for a copy, Q R A C Q^T, whose unknowns are in the usual order (the
// permutation Q) and whose fields are in like units (the diagonal R and C). The copy is made only
// if it differs from A.
namespace TwoGrid::detail {

// What the parameters ask of PreparedSystem.
struct Preparation {
  OrderRequest order;
  bool forOurPreconditioners = false;
  bool equilibrate = false;
  bool removeNullSpace = false;
  bool forGpu = false;

  auto tied() const {
    return std::tie(order.grid, order.unknownsPerNode, order.mayReverseGrid, order.mayRenumber,
                    order.mayFindGrid, forOurPreconditioners, equilibrate, removeNullSpace, forGpu);
  }
};

// Collective. Column j of B with its largest entry near 1. It is scaled by a power of two, so that
// a multiple of b is solved in the very same steps.
template <class Scalar, class MV>
auto unitColumn(Layout<Scalar, MV>& layout, const MV& B, int j) {
  const auto b = B.getVector(j);
  auto scaled = layout.read("b", *b);
  const double largest = b->normInf();
  layout.space().scale(scaled, std::isnormal(largest) ? std::ldexp(1.0, -std::ilogb(largest)) : 0,
                       scaled);
  return scaled;
}

// All is collective.
template <class Scalar, class MV>
class PreparedSystem {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;

  // What serves other values on the same pattern too. It is empty for a new pattern.
  struct Structure {
    std::shared_ptr<UsualOrder<Scalar, MV>> order;
    std::optional<MatrixProperties> facts;
  };

  // A has a stored matrix with finite entries, and outlives this.
  PreparedSystem(const SharedLayout& layout, MatrixOperator<Scalar, MV>& A,
                 const Preparation& asked, const UserObjects<MV>& given, const Structure& earlier)
      : usersLayout_(layout),
        usersA_(A),
        components_(asked.order.unknownsPerNode),
        sharedOrder_(earlier.order ? earlier.order
                                   : std::make_shared<UsualOrder<Scalar, MV>>(
                                         layout, A.stored(), asked.order, given.coordinates.get())),
        order_(*sharedOrder_),
        equilibration_(*A.stored(), *layout, fieldsOf(given),
                       given.fields ? given.fields->count() : components_,
                       !order_.grid.empty() || given.edges) {
    if (earlier.order) order_.take(A.stored());
    if (asked.removeNullSpace) {
      nullSpace_ =
          findNullSpace(*A.stored(), A, *layout, equilibration_.rowWeights(),
                        nullCandidates(*layout, equilibration_, order_, components_, given));
    }

    if (equilibration_.scalesFields()) A.watchInUnits(equilibration_.columnScales());
    const bool rescales = asked.forOurPreconditioners && asked.equilibrate &&
                          equilibration_.scalesFields() && !(given.fields && unitsAreNear());
    if (rescales || !order_.isUsers()) makeCopy(rescales);
    order_.matrix.reset();
    system_.emplace(order_.layout(), this->A());
    system_->setEarlierFacts(earlier.facts);
    system_->grid = order_.grid;
    system_->forGpu = asked.forGpu;
    system_->unknownsPerNode = components_;
  }

  // As it was made with, but for coordinates that may have moved a little.
  void setGeometry(const UserObjects<MV>& given) {
    if (!order_.gridIsFromCoordinates && order_.coordinatesDefect.empty())
      system_->given.coordinates = given.coordinates;
    system_->given.fields = given.fields;
    system_->given.edges = given.edges;
  }

  Structure structure() const {
    const MatrixProperties* facts = system_->knownFacts();
    return {sharedOrder_, facts != nullptr ? std::optional(*facts) : std::nullopt};
  }

  // One over each row's largest entry.
  const Vectors& rowWeights() const { return equilibration_.rowWeights(); }

  const UsualOrder<Scalar, MV>& order() const { return order_; }
  const NullSpace<Space>* nullSpace() const { return nullSpace_.get(); }

  // Until this is set, the right null space stands in for it.
  const NullSpace<Space>* leftNullSpace() const {
    return leftNullSpace_ ? leftNullSpace_.get() : nullSpace();
  }
  void setLeftNullSpace(std::unique_ptr<NullSpace<Space>> found) {
    leftNullSpace_ = std::move(found);
  }
  // Whether what it returns is truly A's; nothing until that has been looked into.
  std::optional<bool> knowsLeftNullSpace;

  ErrorGauge<Scalar, MV>& errorGauge() {
    if (!errorGauge_) errorGauge_.emplace(usersA_.stored(), *usersLayout_, equilibration_);
    return *errorGauge_;
  }

  // What our preconditioners are built for.
  const System<Scalar, MV>& system() const { return *system_; }
  MatrixOperator<Scalar, MV>& A() { return copy_ ? *copy_ : usersA_; }

  // Solutions of the user's system, such as near-null vectors, as solutions of A().
  Teuchos::RCP<const MV> asPrepared(const Teuchos::RCP<const MV>& vectors) {
    if (vectors.is_null() || !copy_) return vectors;
    auto inverses = equilibration_.groupColumnScales();
    for (double& scale : inverses) scale = rescaled() ? 1 / scale : 1;
    const Vectors weights = equilibration_.byGroup(inverses);
    const auto prepared = Teuchos::rcp(new MV(layout()->map(), vectors->getNumVectors()));
    for (int j = 0; j < static_cast<int>(vectors->getNumVectors()); ++j) {
      const Vectors x = usersLayout_->read("x", *vectors->getVector(j));
      usersA_.space().addWeighted(x.data(), nullptr, 1, weights.data(), x.data());
      layout()->write(A().space().view(order_.toUsual(x)[0]), *prepared, j);
    }
    return prepared;
  }

  // A preconditioner of A(), as one of the user's system; null if it is that already. It refers to
  // M, which may be for the transposes of the two.
  std::unique_ptr<Operator<Space>> forUsersSystem(Operator<Space>& M, bool transposed = false) {
    return copy_ ? std::make_unique<Translated>(*this, M, transposed) : nullptr;
  }

  // For a run of B's columns from `first`, and the length of that run. Without `mayWeigh` the
  // methods minimise the residual as it is.
  std::pair<Balance<Space>, int> balanceFor(const MV& B, int first, bool mayWeigh) const {
    const auto column = [&](int j) { return unitColumn(*usersLayout_, B, first + j); };
    const int count =
        equilibration_.alikeColumns(static_cast<int>(B.getNumVectors()) - first, column);
    Balance<Space> balance = equilibration_.balanceFor(count, column, mayWeigh);
    balance.nullSpace = nullSpace();
    balance.leftNullSpace = leftNullSpace();
    return {balance, count};
  }

  // The diagonal preconditioner that equilibrates the system.
  Vectors scaling() const {
    Vectors weights = equilibration_.columnScales();
    usersA_.space().addWeighted(weights.data(), nullptr, 1, equilibration_.rowWeights().data(),
                                weights.data());
    return weights;
  }

  double localBytes() const {
    return equilibration_.localBytes() + bytesOf(rowScales_, columnScales_) +
           (copy_ ? copy_->localBytes() : 0) + (nullSpace_ ? nullSpace_->localBytes() : 0) +
           (leftNullSpace_ ? leftNullSpace_->localBytes() : 0) +
           (errorGauge_ ? errorGauge_->localBytes() : 0);
  }

 private:
  // C Q^T M Q R; or R Q^T M Q C
  class Translated final : public BundledOperator<Space> {
   public:
    Translated(PreparedSystem& system, Operator<Space>& M, bool transposed)
        : BundledOperator<Space>(system.usersA_.space()),
          system_(system),
          M_(M),
          transposed_(transposed) {}

   private:
    void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
      const Bundle<Scalar> solved = work_(M_.space(), x.count);
      scale(transposed_ ? system_.columnScales_ : system_.rowScales_, x, y);
      M_.applyEach(system_.order_.toUsual(y), solved);
      scale(transposed_ ? system_.rowScales_ : system_.columnScales_,
            system_.order_.toUsers(solved), y);
    }

    void scale(const Vectors& scales, const Bundle<Scalar>& x, const Bundle<Scalar>& y) const {
      Space& space = this->space();
      for (int j = 0; j < x.count; ++j) {
        system_.rescaled() ? space.addWeighted(y[j], nullptr, 1, scales.data(), x[j])
                           : space.copy(space.view(y[j]), space.view(x[j]));
      }
    }

    PreparedSystem& system_;
    Operator<Space>& M_;
    bool transposed_;
    Workspace<Space> work_;
  };

  // The cycle for named fields does not depend on their units, and an LU bears a few digits.
  bool unitsAreNear() const {
    constexpr double fewDigits = 1e4;
    const std::vector<double> scales = equilibration_.groupColumnScales();
    const std::vector<double>& rows = equilibration_.groupRowScales();
    const auto isNear = [](double scale) { return scale <= fewDigits && fewDigits * scale >= 1; };
    return std::all_of(scales.begin(), scales.end(), isNear) &&
           std::all_of(rows.begin(), rows.end(), isNear);
  }

  Vectors fieldsOf(const UserObjects<MV>& given) {
    if (given.fields) return usersA_.space().fromHost("fields", given.fields->ofUnknown);
    return components_ > 1 ? order_.components() : Vectors();
  }

  const SharedLayout& layout() const { return order_.layout(); }
  bool rescaled() const { return columnCount(rowScales_) > 0; }

  void makeCopy(bool rescales) {
    const TimedPhase timing(phases::matrixCopy);
    auto matrix = order_.matrix;
    if (rescales) {
      rowScales_ = equilibration_.rowScales();
      columnScales_ = equilibration_.columnScales();
      const auto& space = layout()->space();
      const ColumnValues<Scalar, MV> columns(*matrix, *layout(),
                                             space.view(order_.toUsual(columnScales_)[0]));
      const NumberedRows<Scalar, MV> numbered(*matrix);
      matrix = assembleUnknowns<Scalar, MV>(
          layout()->map(), layout()->map(),
          ScaledRows<Scalar, NativeScalar<MV>, decltype(numbered.rows)>{
              numbered.rows, order_.toUsual(rowScales_)[0], columns.onDevice()});
    }
    copy_ = std::make_unique<MatrixOperator<Scalar, MV>>(*layout(), matrix);
    copy_->adopt();
    copy_->countUsesAs(usersA_);
  }

  SharedLayout usersLayout_;
  MatrixOperator<Scalar, MV>& usersA_;
  int components_;
  std::shared_ptr<UsualOrder<Scalar, MV>> sharedOrder_;
  UsualOrder<Scalar, MV>& order_;
  Equilibration<Scalar, MV> equilibration_;
  std::unique_ptr<NullSpace<Space>> nullSpace_, leftNullSpace_;
  std::optional<ErrorGauge<Scalar, MV>> errorGauge_;
  Vectors rowScales_, columnScales_;  // empty unless the copy is scaled
  std::unique_ptr<MatrixOperator<Scalar, MV>> copy_;
  std::optional<System<Scalar, MV>> system_;
};

}  // namespace TwoGrid::detail
