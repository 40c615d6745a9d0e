#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <string>

#include "TwoGrid/linalg/dense/Lapack.hpp"

namespace TwoGrid::detail {
namespace {

using namespace lapack;

// Enough for the blocked algorithms of every routine used here.
template <class Scalar>
struct Work {
  explicit Work(int order) : size(80 * (order + 2)), scalars(size), reals(size) {}
  int size;
  std::vector<Scalar> scalars;
  std::vector<double> reals;
  int info = 0;

  void check(const char* task) const {
    if (info != 0) throw DenseFailure(std::string("LAPACK failed in ") + task);
  }
};

template <class Scalar>
void requireFinite(const DenseMatrix<Scalar>& A) {
  if (!A.finite()) throw DenseFailure("a projected matrix holds a NaN or an infinity");
}

std::vector<Complex> joined(const double* real, const double* imaginary, int count) {
  std::vector<Complex> values(count);
  for (int i = 0; i < count; ++i) values[i] = Complex(real[i], imaginary[i]);
  return values;
}

// Stable, so that the halves of a conjugate pair stay side by side.
std::vector<int> nearestZeroFirst(const std::vector<Complex>& values) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return magnitude(values[a]) < magnitude(values[b]); });
  return order;
}

// Overwrites A with its Schur form and returns the eigenvalues along its diagonal.
template <class Scalar>
std::vector<Complex> schur(DenseMatrix<Scalar>& A, DenseMatrix<Scalar>& Q) {
  const int n = A.rows();
  Work<Scalar> work(n);
  std::vector<Complex> values(n);
  int sorted = 0;
  if constexpr (isComplex<Scalar>) {
    zgees_("V", "N", nullptr, n, A.data(), n, sorted, values.data(), Q.data(), n,
           work.scalars.data(), work.size, work.reals.data(), nullptr, work.info, 1, 1);
  } else {
    double* parts = work.reals.data();
    dgees_("V", "N", nullptr, n, A.data(), n, sorted, parts, parts + n, Q.data(), n,
           work.scalars.data(), work.size, nullptr, work.info, 1, 1);
    values = joined(parts, parts + n, n);
  }
  work.check("a Schur decomposition");
  return values;
}

template <class Scalar>
void moveToFront(const std::vector<int>& selected, DenseMatrix<Scalar>& T, DenseMatrix<Scalar>& Q) {
  const int n = T.rows();
  Work<Scalar> work(n);
  int count = 0;
  double unused = 0;
  if constexpr (isComplex<Scalar>) {
    std::vector<Complex> values(n);
    ztrsen_("N", "V", selected.data(), n, T.data(), n, Q.data(), n, values.data(), count, unused,
            unused, work.scalars.data(), work.size, work.info, 1, 1);
  } else {
    int integerWork = 0;
    dtrsen_("N", "V", selected.data(), n, T.data(), n, Q.data(), n, work.reals.data(),
            work.reals.data() + n, count, unused, unused, work.scalars.data(), work.size,
            &integerWork, 1, work.info, 1, 1);
  }
  work.check("ordering a Schur form");
}

}  // namespace

void reserveBlasBuffer() {
  static std::atomic<bool> reserved = false;
  if (reserved) return;
  void* volatile room = ::operator new (std::size_t{130} << 20U);
  ::operator delete(room);
  // Small products need no buffer, but any triangular solve does.
  const double one = 1;
  double x = 1;
  dtrsm_("L", "L", "N", "N", 1, 1, one, &one, 1, &x, 1, 1, 1, 1, 1);
  reserved = true;
}

template <class Scalar>
DenseMatrix<Scalar> operator*(const DenseMatrix<Scalar>& A, const DenseMatrix<Scalar>& B) {
  DenseMatrix<Scalar> C(A.rows(), B.columns());
  if (C.size() == 0 || A.columns() == 0) return C;
  routineFor<Scalar>(dgemm_, zgemm_)("N", "N", C.rows(), C.columns(), A.columns(), Scalar(1),
                                     A.data(), A.rows(), B.data(), B.rows(), Scalar(0), C.data(),
                                     C.rows(), 1, 1);
  return C;
}

template <class Scalar>
DenseMatrix<Scalar> leastSquares(DenseMatrix<Scalar> A, const DenseMatrix<Scalar>& B) {
  const int m = A.rows();
  const int n = A.columns();
  if (A.size() == 0) return {n, B.columns()};
  requireFinite(A);
  DenseMatrix<Scalar> X = B.resized(std::max(m, n), B.columns());
  Work<Scalar> work(std::max({m, n, B.columns()}));
  std::vector<int> pivots(n);
  const double singularBelow = 4 * epsilon;
  int rank = 0;
  if constexpr (isComplex<Scalar>) {
    zgelsy_(m, n, X.columns(), A.data(), m, X.data(), X.rows(), pivots.data(), singularBelow, rank,
            work.scalars.data(), work.size, work.reals.data(), work.info);
  } else {
    dgelsy_(m, n, X.columns(), A.data(), m, X.data(), X.rows(), pivots.data(), singularBelow, rank,
            work.scalars.data(), work.size, work.info);
  }
  work.check("a least-squares problem");
  return X.resized(n, B.columns());
}

template <class Scalar>
DenseMatrix<Scalar> leftNullVector(DenseMatrix<Scalar> A) {
  const int m = A.rows();
  const int n = A.columns();
  requireFinite(A);
  Work<Scalar> work(m);
  std::vector<Scalar> tau(m);
  DenseMatrix<Scalar> q(m, 1);
  q(m - 1) = 1;
  routineFor<Scalar>(dgeqrf_, zgeqrf_)(m, n, A.data(), m, tau.data(), work.scalars.data(),
                                       work.size, work.info);
  routineFor<Scalar>(dorm2r_, zunm2r_)("L", "N", m, 1, n, A.data(), m, tau.data(), q.data(), m,
                                       work.scalars.data(), work.info, 1, 1);
  work.check("a QR decomposition");
  return q;
}

template <class Scalar>
HermitianEigenpairs<Scalar> hermitianEigenpairs(DenseMatrix<Scalar> A) {
  const int n = A.rows();
  if (n == 0) return {};
  requireFinite(A);
  Work<Scalar> work(n);
  std::vector<double> values(n);
  if constexpr (isComplex<Scalar>) {
    zheev_("V", "U", n, A.data(), n, values.data(), work.scalars.data(), work.size,
           work.reals.data(), work.info, 1, 1);
  } else {
    dsyev_("V", "U", n, A.data(), n, values.data(), work.scalars.data(), work.size, work.info, 1,
           1);
  }
  work.check("a Hermitian eigenproblem");
  return {values, A};
}

template <class Scalar>
InvariantSubspace<Scalar> smallestInvariantSubspace(DenseMatrix<Scalar> A, int wanted, int most) {
  const int n = A.rows();
  if (wanted == 0) return {{n, 0}, {}};
  requireFinite(A);
  DenseMatrix<Scalar> Q(n, n);
  const std::vector<Complex> values = schur(A, Q);
  const std::vector<int> order = nearestZeroFirst(values);
  int k = wanted;
  // LAPACK puts the half with the positive imaginary part first.
  if (!isComplex<Scalar> && values[order[k - 1]].imag() > 0) k += k < most ? 1 : -1;
  std::vector<int> selected(n);
  for (int i = 0; i < k; ++i) selected[order[i]] = 1;
  moveToFront(selected, A, Q);
  return {Q.columnRange(0, k), A.resized(k, k)};
}

template <class Scalar>
Eigenpairs<Scalar> eigenpairs(DenseMatrix<Scalar> A) {
  const int n = A.rows();
  if (n == 0) return {};
  requireFinite(A);
  Work<Scalar> work(n);
  std::vector<Complex> values(n);
  DenseMatrix<Scalar> X(n, n);
  if constexpr (isComplex<Scalar>) {
    zgeev_("N", "V", n, A.data(), n, values.data(), nullptr, 1, X.data(), n, work.scalars.data(),
           work.size, work.reals.data(), work.info, 1, 1);
  } else {
    double* parts = work.reals.data();
    dgeev_("N", "V", n, A.data(), n, parts, parts + n, nullptr, 1, X.data(), n, work.scalars.data(),
           work.size, work.info, 1, 1);
    values = joined(parts, parts + n, n);
  }
  work.check("an eigenproblem");

  Eigenpairs<Scalar> sorted{{}, {n, n}, {n, n}};
  for (const int from : nearestZeroFirst(values)) {
    const int j = static_cast<int>(sorted.values.size());
    const Complex value = values[from];
    sorted.values.push_back(value);
    sorted.X.setBlock(0, j, X.columnRange(from, 1));
    sorted.D(j, j) = fromParts<Scalar>(value.real(), value.imag());
    if (sorted.width(j) == 2) sorted.D(value.imag() > 0 ? j + 1 : j - 1, j) = -value.imag();
  }
  return sorted;
}

#define TWOGRID_INSTANTIATE_DENSE(S)                                                 \
  template DenseMatrix<S> operator*(const DenseMatrix<S>&, const DenseMatrix<S>&);   \
  template DenseMatrix<S> leastSquares(DenseMatrix<S>, const DenseMatrix<S>&);       \
  template DenseMatrix<S> leftNullVector(DenseMatrix<S>);                            \
  template HermitianEigenpairs<S> hermitianEigenpairs(DenseMatrix<S>);               \
  template InvariantSubspace<S> smallestInvariantSubspace(DenseMatrix<S>, int, int); \
  template Eigenpairs<S> eigenpairs(DenseMatrix<S>);

TWOGRID_INSTANTIATE_DENSE(double)
TWOGRID_INSTANTIATE_DENSE(Complex)

}  // namespace TwoGrid::detail
