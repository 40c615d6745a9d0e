#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "TwoGrid/kernels/sparse/SlicedProducts.hpp"
#include "TwoGrid/linalg/VectorSpace.hpp"

// The operator interface of the Krylov methods, and the preconditioned system that they iterate on.
namespace TwoGrid::detail {

// The inner products of FusedDots, by name, for a product y.
template <class Scalar>
struct ProductDots {
  ProductDots() = default;
  explicit ProductDots(const std::array<Scalar, FusedDots<Scalar>::sums>& sums)
      : shadowY(sums[0]),
        yR(sums[1]),
        shadowR(sums[4]),
        yY(realPart(sums[2])),
        rR(realPart(sums[3])) {}

  bool finite() const { return isFinite(shadowY + yR + shadowR + yY + rR); }

  // ||r - a y||, never reported below the rounding error of this way of computing it.
  double distance(const Scalar& a) const {
    const double square = rR - 2 * realPart(conjugate(a) * yR) + absSquared(a) * yY;
    return std::sqrt(std::max(square, 16 * epsilon * rR));
  }

  Scalar shadowY{}, yR{}, shadowR{};
  double yY = 0;
  double rR = 0;
};

// A square operator as the iterations see it. It counts its uses; x and y never overlap.
template <class Space>
class Operator {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  explicit Operator(Space& space) : space_(space) {}
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  // y = A x
  void apply(const Vectors& x, const Vectors& y) {
    ++*counter_;
    multiply(x, y);
  }

  // y = A x by the user's own code, never a faster copy: convergence is judged on this.
  void applyOriginal(const Vectors& x, const Vectors& y) {
    ++*counter_;
    multiplyOriginal(x, y);
  }

  // y = A x, with the inner products among y, r and the shadow vector in one reduction.
  ProductDots<Scalar> applyWithDots(const Vectors& x, const Vectors& y, const Vectors& r,
                                    const Vectors& shadow) {
    ++*counter_;
    return ProductDots<Scalar>(multiplyWithDots(x, y, {r.data(), shadow.data()}));
  }

  // y = A x for several vectors in one pass over A. `epilogue` can make it a residual or a Jacobi
  // step.
  void applyEach(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                 const Relaxation<Scalar>& epilogue = {}) {
    *counter_ += x.count;
    if (x.count > 0) multiplyEach(x, y, epilogue);
  }

  // Whether to apply it to several vectors at once. False if A is so cheap to read that the cache
  // misses from more vectors would cost more. The same on all ranks.
  virtual bool gainsFromBundles() const { return true; }

  // The bytes of the large arrays that it keeps alive on this rank, apart from the user's.
  virtual double localBytes() const { return 0; }

  // The same on vectors in single precision, or null if it has no such form. It may outlive this.
  virtual std::unique_ptr<Operator<typename Space::InSingle>> inSingle() { return nullptr; }

  virtual const std::int64_t& uses() const { return *counter_; }

  // For products that were taken with its matrix directly.
  void countUses(int count) { *counter_ += count; }

  // From now on its products are counted there, or as those of `other`.
  void countUsesIn(std::shared_ptr<std::int64_t> counter) { counter_ = std::move(counter); }
  template <class Other>
  void countUsesAs(Operator<Other>& other) {
    counter_ = other.counter_;
  }

  Space& space() const { return space_; }

 protected:
  using Sums = std::array<Scalar, FusedDots<Scalar>::sums>;

  virtual void multiply(const Vectors& x, const Vectors& y) { multiplyOriginal(x, y); }
  virtual void multiplyOriginal(const Vectors& x, const Vectors& y) = 0;

  virtual void multiplyEach(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                            const Relaxation<Scalar>& epilogue) {
    for (int j = 0; j < x.count; ++j) multiply(space_.view(x[j]), space_.view(y[j]));
    finish(x, y, epilogue);
  }

  void finish(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
              const Relaxation<Scalar>& epilogue) {
    for (int j = 0; j < epilogue.b.count; ++j) {
      space_.add(space_.view(y[j]), space_.view(epilogue.b[j]), -1, space_.view(y[j]));
      if (epilogue.weights != nullptr)
        space_.addWeighted(y[j], x[j], epilogue.step, epilogue.weights, y[j]);
    }
  }

  virtual Sums multiplyWithDots(const Vectors& x, const Vectors& y, const FusedDots<Scalar>& dots) {
    multiply(x, y);
    return space_.run(ComputeDots<Scalar>{y.data(), dots});
  }

 private:
  template <class>
  friend class Operator;

  Space& space_;
  std::shared_ptr<std::int64_t> counter_ = std::make_shared<std::int64_t>();
};

// An operator that implements only the product with several vectors, and takes one as a special
// case.
template <class Space>
class BundledOperator : public Operator<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;
  using Operator<Space>::Operator;

 protected:
  virtual void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) = 0;

  void multiplyOriginal(const Vectors& x, const Vectors& y) final { multiplyBundle(x, y); }

  void multiplyEach(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                    const Relaxation<Scalar>& epilogue) override {
    multiplyBundle(x, y);
    this->finish(x, y, epilogue);
  }
};

// Work vectors that grow to the widest bundle seen.
template <class Space>
class Workspace {
 public:
  typename Space::Vectors operator()(const Space& space, int count) {
    if (columnCount(vectors_) < count) vectors_ = space.zeros("work", count);
    return columns(vectors_, 0, count);
  }

  double localBytes() const { return bytesOf(vectors_); }

 private:
  typename Space::Vectors vectors_;
};

// A request for y = A M v, or for only one of the two products.
template <class Space>
struct Product {
  using Vectors = typename Space::Vectors;

  Vectors v;
  Vectors Mv;             // where M v goes; empty if M is not to be applied
  Vectors y;              // empty if A is not to be applied
  Vectors r{}, shadow{};  // empty unless y's inner products with them are wanted

  bool preconditions() const { return columnCount(Mv) > 0; }
  bool multiplies() const { return columnCount(y) > 0; }
  bool measures() const { return columnCount(r) > 0; }
  const Vectors& multiplicand() const { return preconditions() ? Mv : v; }
};

// A and its preconditioner M, which always acts on the right: the methods iterate on A M.
template <class Space>
struct Preconditioned {
  using Vectors = typename Space::Vectors;

  Operator<Space>& A;
  Operator<Space>* M = nullptr;
  // M may differ from one use to the next, so GMRES must keep what it returned.
  bool flexible = false;
  bool mayTurnFlexible = true;  // once a cycle has shown that M does

  Space& space() const { return A.space(); }

  // Workspace for M v. It has no columns if there is no preconditioner.
  Vectors preconditionerOutput() const { return space().workVectors("Mv", M != nullptr ? 1 : 0); }

  // M v, which is in `output`, or is v itself without a preconditioner.
  const Vectors& precondition(const Vectors& v, const Vectors& output) const {
    if (M == nullptr) return v;
    M->apply(v, output);
    return output;
  }

  ProductDots<typename Space::Scalar> form(const Product<Space>& product) const {
    if (product.preconditions()) M->apply(product.v, product.Mv);
    if (product.measures())
      return A.applyWithDots(product.multiplicand(), product.y, product.r, product.shadow);
    if (product.multiplies()) A.apply(product.multiplicand(), product.y);
    return {};
  }
};

}  // namespace TwoGrid::detail
