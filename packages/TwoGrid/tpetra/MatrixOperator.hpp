#pragma once

#include <Tpetra_CrsMatrix.hpp>

#include <functional>
#include <optional>
#include <utility>

#include "TwoGrid/kernels/sparse/Slicing.hpp"
#include "TwoGrid/linalg/Fingerprint.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"
#include "TwoGrid/tpetra/SlicedOperator.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"
#include "TwoGrid/tpetra/TpetraOperator.hpp"

// The system's operator, with a sliced copy for fast products that is kept in step with it.
namespace TwoGrid::detail {

// If the original has entries, or has been probed, the iterations multiply by the sliced copy.
// It is made when it is asked for, or once there have been enough products to repay it.
template <class Scalar, class MV>
class MatrixOperator final : public TpetraOperator<Scalar, MV> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  MatrixOperator(Layout<Scalar, MV>& layout, const Teuchos::RCP<const OperatorOf<MV>>& original)
      : TpetraOperator<Scalar, MV>(layout, {original}), original_(original) {}

  const Teuchos::RCP<const OperatorOf<MV>>& original() const { return original_; }
  const Fingerprint<Space>& fingerprint() const { return fingerprint_; }
  bool sliced() const { return sliced_.has_value(); }

  bool gainsFromBundles() const override { return !sliced() || sliced_->gainsFromBundles(); }

  std::unique_ptr<Operator<typename Space::InSingle>> inSingle() override {
    return sliced() ? sliced_->inSingle() : nullptr;
  }

  double localBytes() const override {
    const auto ours = adopted_ ? stored() : probed_;
    return TpetraOperator<Scalar, MV>::localBytes() + fingerprint_.localBytes() +
           inUnits_.localBytes() + bytesOf(units_) + (sliced() ? sliced_->localBytes() : 0) +
           (ours.is_null() ? 0 : localBytesOf(*ours)) +
           (holder() != nullptr ? holder()->localBytes() : 0);
  }

  // In place of update(), for a matrix of our own making, which never changes.
  void adopt() { adopted_ = true; }

  // Frees an adopted matrix that will not be multiplied by, or only through its sliced copy.
  void releaseStored() {
    original_.reset();
    this->setFactors({});
  }

  // Makes the sliced copy, unless it has been tried for these values.
  void slice() {
    const auto matrix = stored();
    if (std::exchange(triedSlicing_, true) || matrix.is_null() || sliced()) return;
    copy(*matrix);  // A subclass may have overridden apply().
    if (!adopted_ && sliced() && !fingerprint_.isReproducedBy(*this)) sliced_.reset();
  }

  // Multiplies by a hierarchy's copy of these values from now on, if that gives the same products.
  // Null gives it back.
  using Multiply = std::function<void(const Bundle<Scalar>&, const Bundle<Scalar>&)>;
  void borrow(Multiply products) {
    borrowed_ = sliced() ? nullptr : std::move(products);
    if (borrowed_ && !adopted_ && !fingerprint_.isReproducedBy(*this)) borrowed_ = nullptr;
  }

  // The original if it is a matrix, or the matrix probed from it; otherwise null.
  Teuchos::RCP<const CrsMatrixOf<MV>> stored() const {
    return probed_.is_null() ? storedMatrix<MV>(original_) : probed_;
  }

  // Of stored(), which is not null. The first call is collective.
  double entries() {
    if (!entries_) entries_ = entryCount<Scalar, MV>(*stored());
    return *entries_;
  }

  // Multiplies by this matrix until the original changes, if it gives the same products.
  bool acceptProbed(const Teuchos::RCP<const CrsMatrixOf<MV>>& matrix) {
    copy(*matrix);
    if (!sliced() || !fingerprint_.isReproducedBy(*this)) {
      sliced_.reset();
      return false;
    }
    probed_ = matrix;
    return true;
  }

  // Takes another original, which the next update() compares with the last.
  void replace(const Teuchos::RCP<const OperatorOf<MV>>& original) {
    original_ = original;
    this->setFactors({original});
    replaced_ = true;
  }

  // The columns of a field whose unknowns are large may be too small to show in the fingerprint.
  // From now on update() takes a second one, in these units.
  void watchInUnits(const Vectors& units) {
    units_ = units;
    inUnits_ = Fingerprint<Space>(*this, units_);
  }

  // The relative change in the original's fingerprint that the last update() found.
  double lastChange() const { return lastChange_; }

  // Drops the copies if the original has changed or been replaced, and returns whether it had.
  bool update() {
    const Fingerprint<Space> now(*this);
    lastChange_ = now.distanceTo(this->space(), fingerprint_);
    if (lastChange_ == 0 && !inUnits_.empty())
      lastChange_ = Fingerprint<Space>(*this, units_).distanceTo(this->space(), inUnits_);
    if (lastChange_ == 0 && !replaced_) return false;
    units_ = {};
    inUnits_ = {};
    replaced_ = false;
    fingerprint_ = now;
    probed_.reset();
    entries_.reset();
    sliced_.reset();
    borrowed_ = nullptr;
    triedSlicing_ = false;
    slowProducts_ = 0;
    if (holder() != nullptr) {
      holder()->forgetEntries();
      holder()->entries();
    }
    return true;
  }

 private:
  using Device = typename MV::device_type;
  using typename Operator<Space>::Sums;

  const OperatorWithEntries<MV>* holder() const {
    return dynamic_cast<const OperatorWithEntries<MV>*>(original_.get());
  }

  void copy(const CrsMatrixOf<MV>& A) {
    sliced_.reset();
    Halo<Scalar, MV> halo(A);
    const auto positions = columnPositions<MV>(A, halo.ghostMap());
    const auto slices = detail::slice<Scalar, Device>(
        crsRows<Scalar, MV>(A, positions.data()), this->space().localRows(),
        static_cast<Index>(localSize(halo.ghostMap())) / Layout<Scalar, MV>::entriesPerRow,
        static_cast<Index>(A.getLocalMatrixDevice().nnz()));
    if (onAllRanks(*A.getComm(), slices.has_value()))
      sliced_.emplace(this->space(), *slices, std::move(halo));
  }

  void beforeProduct() {
    constexpr int worthSlicing = 60;
    if (!borrowed_ && ++slowProducts_ == worthSlicing) slice();
  }

  void multiply(const Vectors& x, const Vectors& y) override {
    beforeProduct();
    if (sliced()) return sliced_->multiplyOriginal(x, y);
    borrowed_ ? borrowed_(x, y) : this->multiplyOriginal(x, y);
  }

  void multiplyEach(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                    const Relaxation<Scalar>& epilogue) override {
    beforeProduct();
    if (sliced()) return sliced_->multiplyEach(x, y, epilogue);
    if (!borrowed_) return TpetraOperator<Scalar, MV>::multiplyEach(x, y, epilogue);
    borrowed_(x, y);
    this->finish(x, y, epilogue);
  }

  Sums multiplyWithDots(const Vectors& x, const Vectors& y,
                        const FusedDots<Scalar>& dots) override {
    return sliced() ? sliced_->multiplyWithDots(x, y, dots)
                    : Operator<Space>::multiplyWithDots(x, y, dots);
  }

  Teuchos::RCP<const OperatorOf<MV>> original_;
  Teuchos::RCP<const CrsMatrixOf<MV>> probed_;
  Fingerprint<Space> fingerprint_, inUnits_;
  Vectors units_;
  std::optional<double> entries_;
  double lastChange_ = 0;
  bool replaced_ = false;
  bool adopted_ = false;
  bool triedSlicing_ = false;
  std::int64_t slowProducts_ = 0;
  Multiply borrowed_;
  std::optional<SlicedOperator<Scalar, MV>> sliced_;
};

}  // namespace TwoGrid::detail
