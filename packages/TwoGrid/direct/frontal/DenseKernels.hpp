#pragma once

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#include <algorithm>
#include <cmath>
#include <cstring>

#include "TwoGrid/kernels/HostThreads.hpp"
#include "TwoGrid/kernels/Pack.hpp"
#include "TwoGrid/linalg/dense/Lapack.hpp"

// Dense products for fronts, on the host and in either precision. Most fronts are so small that a
// call to the BLAS costs more than their arithmetic, so those are multiplied here, a tile of
// registers at a time.
namespace TwoGrid::detail {

// Column-major, if `down` is 1.
template <class Scalar>
struct Strided {
  Scalar* data;
  Index across;
  Index down = 1;

  Scalar& operator()(Index i, Index j) const { return data[i * down + j * across]; }
  Strided from(Index i, Index j) const { return {&(*this)(i, j), across, down}; }
  Strided transposed() const { return {data, down, across}; }
};

// Loads and stores the first few of a register's lanes. The others load as zero.
template <class Scalar>
class FirstLanes {
 public:
  using Lanes = HostLanes<Scalar>;

  explicit FirstLanes(int count) : bytes_(count * sizeof(Scalar)) {}

  Lanes load(const Scalar* from) const {
    Lanes lanes{};
#if defined(__AVX512F__)
    if constexpr (sizeof(Lanes) == 64) return sameBits<Lanes>(_mm512_maskz_loadu_ps(bits(), from));
#endif
#if defined(__AVX2__)
    if constexpr (sizeof(Lanes) == 32)
      return sameBits<Lanes>(_mm256_maskload_ps(reinterpret_cast<const float*>(from), words()));
#endif
    std::memcpy(static_cast<void*>(&lanes), from, bytes_);
    return lanes;
  }

  void store(const Lanes& lanes, Scalar* to) const {
#if defined(__AVX512F__)
    if constexpr (sizeof(Lanes) == 64)
      return _mm512_mask_storeu_ps(to, bits(), sameBits<__m512>(lanes));
#endif
#if defined(__AVX2__)
    if constexpr (sizeof(Lanes) == 32)
      return storeInPieces(sameBits<__m256>(lanes), reinterpret_cast<float*>(to));
#endif
    std::memcpy(static_cast<void*>(to), &lanes, bytes_);
  }

 private:
  // nvcc refuses a cast between vector types.
  template <class To, class From>
  static To sameBits(const From& from) {
    To to;
    std::memcpy(static_cast<void*>(&to), &from, sizeof(to));
    return to;
  }

#if defined(__AVX2__)
  unsigned bits() const { return (1U << bytes_ / 4) - 1; }
  __m256i words() const {
    return _mm256_cmpgt_epi32(_mm256_set1_epi32(bytes_),
                              _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28));
  }

  // A masked store of this width takes AMD's processors dozens of cycles.
  void storeInPieces(__m256 reals, float* to) const {
    if (bytes_ == 32) return _mm256_storeu_ps(to, reals);
    __m128 rest = _mm256_castps256_ps128(reals);
    if ((bytes_ & 16) != 0) {
      _mm_storeu_ps(to, rest);
      rest = _mm256_extractf128_ps(reals, 1);
      to += 4;
    }
    if ((bytes_ & 8) != 0) {
      std::memcpy(to, &rest, 8);
      rest = _mm_movehl_ps(rest, rest);
      to += 2;
    }
    if (sizeof(Scalar) == 4 && (bytes_ & 4) != 0) _mm_store_ss(to, rest);
  }
#endif

  int bytes_;
};

// A sum of lanes times scalars. The scalars' real and imaginary parts are summed apart, so that a
// term takes no shuffle, and its two operations do not wait for each other.
template <class Scalar>
struct ScaledSum {
  HostLanes<Scalar> byPart[realsPerScalar<Scalar>];

  [[gnu::always_inline]] void add(const HostLanes<Scalar>& a, const Scalar& b) {
    const auto* const parts = reinterpret_cast<const RealOf<Scalar>*>(&b);
    TWOGRID_UNROLL
    for (int k = 0; k < realsPerScalar<Scalar>; ++k) byPart[k].addScaledByReal(a, parts[k]);
  }

  [[gnu::always_inline]] HostLanes<Scalar> total() const {
    HostLanes<Scalar> sum = byPart[0];
    if constexpr (isComplex<Scalar>) sum.addScaled(byPart[1], Scalar(0, 1));
    return sum;
  }
};

// C -= A B, for a C of Packs registers by n, in tiles of so many Columns and then of fewer.
// Unless they are Whole, only part of the last register is used.
template <int Packs, int Columns, bool Whole, class Scalar>
void subtractTiles(const FirstLanes<Scalar>& last, int n, int k, const Strided<Scalar>& A,
                   Strided<Scalar> B, Strided<Scalar> C) {
  using Lanes = HostLanes<Scalar>;
  const auto load = [&](const Scalar* column, int r) {
    column += r * Lanes::width;
    return Whole || r + 1 < Packs ? Lanes::load(column) : last.load(column);
  };
  for (; n >= Columns; n -= Columns, B = B.from(0, Columns), C = C.from(0, Columns)) {
    ScaledSum<Scalar> sums[Columns][Packs] = {};
    for (int l = 0; l < k; ++l) {
      Lanes a[Packs];
      TWOGRID_UNROLL
      for (int r = 0; r < Packs; ++r) a[r] = load(&A(0, l), r);
      TWOGRID_UNROLL
      for (int j = 0; j < Columns; ++j) {
        TWOGRID_UNROLL
        for (int r = 0; r < Packs; ++r) sums[j][r].add(a[r], B(l, j));
      }
    }
    TWOGRID_UNROLL
    for (int j = 0; j < Columns; ++j) {
      TWOGRID_UNROLL
      for (int r = 0; r < Packs; ++r) {
        const Lanes result = load(&C(0, j), r) - sums[j][r].total();
        Scalar* const to = &C(0, j) + r * Lanes::width;
        Whole || r + 1 < Packs ? result.store(to) : last.store(result, to);
      }
    }
  }
  if constexpr (Columns > 1) {
    if (n > 0) subtractTiles<Packs, Columns / 2, Whole>(last, n, k, A, B, C);
  }
}

inline constexpr int mostRowsInATile = 48;

// C -= A B, where A is m by k and B is k by n. A and C are column-major. With `lowerOnly`, entries
// above C's diagonal may be left out, and those that lie a tile above it are not touched.
template <class Scalar>
void subtractSmallProduct(int m, int n, int k, const Strided<Scalar>& A, const Strided<Scalar>& B,
                          const Strided<Scalar>& C, bool lowerOnly = false) {
  constexpr int width = HostLanes<Scalar>::width;
  // As many sums as leave registers for their factors: there are 32 wide ones, or 16 narrow.
  constexpr bool wide = sizeof(HostLanes<Scalar>) == 64;
  constexpr int mostPacks = wide ? 3 : 2;
  static_assert(mostPacks * width <= mostRowsInATile);
  constexpr int columns = (wide ? 8 : 6) / realsPerScalar<Scalar>;
  for (int i = 0; i < m; i += mostPacks * width) {
    const int rows = std::min(m - i, mostPacks * width);
    const int packs = (rows + width - 1) / width;
    auto subtract = subtractTiles<mostPacks, columns, true, Scalar>;
    if (rows < mostPacks * width) {
      subtract = packs == 1   ? subtractTiles<1, columns, false, Scalar>
                 : packs == 2 ? subtractTiles<2, columns, false, Scalar>
                              : subtractTiles<mostPacks, columns, false, Scalar>;
    }
    subtract(FirstLanes<Scalar>(rows - (packs - 1) * width), lowerOnly ? std::min(n, i + rows) : n,
             k, A.from(i, 0), B, C.from(i, 0));
  }
}

// In its scope, numbers too small for full precision count as zero. Fill decays to such sizes, and
// some processors are a hundred times slower on them.
class FlushToZero {
 public:
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;
#if defined(__SSE2__)
  FlushToZero() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
  ~FlushToZero() { _MM_SET_FLUSH_ZERO_MODE(before_); }

 private:
  unsigned before_ = _MM_GET_FLUSH_ZERO_MODE();
#else
  FlushToZero() = default;
#endif
};

// The same for any sizes, with a column-major B.
template <class Scalar>
void subtractLargeProduct(int m, int n, int k, const Strided<Scalar>& A, const Strided<Scalar>& B,
                          const Strided<Scalar>& C, bool lowerOnly = false) {
  // The BLAS copies its factors into blocks, which pays once they no longer stay in cache.
  constexpr std::size_t bytesInCache = sizeof(HostLanes<Scalar>) == 64 ? 2000000 : 200000;
  constexpr int fewColumns = 32;
  if (n <= fewColumns || k <= fewColumns || sizeof(Scalar) * k * n <= bytesInCache)
    return subtractSmallProduct(m, n, k, A, B, C, lowerOnly);
  if (lowerOnly) {
    const int half = n / 2;
    subtractLargeProduct(half, half, k, A, B, C, true);
    subtractLargeProduct(m - half, half, k, A.from(half, 0), B, C.from(half, 0));
    return subtractLargeProduct(m - half, n - half, k, A.from(half, 0), B.from(0, half),
                                C.from(half, half), true);
  }
  const auto multiply = [&](auto gemm) {
    gemm("N", "N", m, n, k, -1, A.data, static_cast<int>(A.across), B.data,
         static_cast<int>(B.across), 1, C.data, static_cast<int>(C.across), 1, 1);
  };
  if constexpr (isSingle<Scalar>) {
    multiply(routineFor<Scalar>(lapack::sgemm_, lapack::cgemm_));
  } else {
    multiply(routineFor<Scalar>(lapack::dgemm_, lapack::zgemm_));
  }
}

// The same on up to so many threads, each with columns that hold an equal share of C's entries.
template <class Scalar>
void subtractProduct(int m, int n, int k, const Strided<Scalar>& A, const Strided<Scalar>& B,
                     const Strided<Scalar>& C, bool lowerOnly, int mostThreads) {
  constexpr Index workOfAThread = 50000;
  constexpr int columnsOfAThread = 6;
  const auto threads = static_cast<int>(
      mostThreads == 1
          ? 1
          : smaller(smaller(Index{m} * n * k / workOfAThread, n / columnsOfAThread), mostThreads));
  if (threads <= 1) return subtractLargeProduct(m, n, k, A, B, C, lowerOnly);
  const auto firstColumn = [&](int thread) {
    const double share = 1.0 * thread / threads;
    const double column =
        lowerOnly ? m - std::sqrt(1.0 * m * m - share * n * (2.0 * m - n)) : share * n;
    return static_cast<int>(std::lround(column));
  };
  onHostThreads(threads, [&](int thread) {
    const FlushToZero flushing;
    const int j = firstColumn(thread);
    const int i = lowerOnly ? j : 0;
    subtractLargeProduct(m - i, firstColumn(thread + 1) - j, k, A.from(i, 0), B.from(0, j),
                         C.from(i, j), lowerOnly);
  });
}

// y -= a x, over n entries
template <class Scalar>
void subtractScaled(int n, const Scalar& a, const Scalar* x, Scalar* y) {
  using Lanes = HostLanes<Scalar>;
  for (; n > Lanes::width; n -= Lanes::width, x += Lanes::width, y += Lanes::width)
    (Lanes::load(y) - Lanes::load(x) * a).store(y);
  const FirstLanes<Scalar> last(n);
  last.store(last.load(y) - last.load(x) * a, y);
}

// y = a x
template <class Scalar>
void assignScaled(int n, const Scalar& a, const Scalar* x, Scalar* y) {
  using Lanes = HostLanes<Scalar>;
  for (; n > Lanes::width; n -= Lanes::width, x += Lanes::width, y += Lanes::width)
    (Lanes::load(x) * a).store(y);
  const FirstLanes<Scalar> last(n);
  last.store(last.load(x) * a, y);
}

// y = x
template <class Scalar>
void assign(int n, const Scalar* x, Scalar* y) {
  using Lanes = HostLanes<Scalar>;
  for (; n > Lanes::width; n -= Lanes::width, x += Lanes::width, y += Lanes::width)
    Lanes::load(x).store(y);
  const FirstLanes<Scalar> last(n);
  last.store(last.load(x), y);
}

// y -= A^T x, where A is m by n and column-major. It takes so many Columns at once, and then fewer.
template <int Columns = 4, class Scalar>
void subtractDots(int m, int n, Strided<Scalar> A, const Scalar* x, Scalar* y) {
  using Lanes = HostLanes<Scalar>;
  const int whole = m / Lanes::width * Lanes::width;
  const FirstLanes<Scalar> last(m - whole);
  for (; n >= Columns; n -= Columns, A = A.from(0, Columns), y += Columns) {
    Lanes sums[Columns] = {};
    for (int i = 0; i < whole; i += Lanes::width) {
      TWOGRID_UNROLL
      for (int j = 0; j < Columns; ++j)
        sums[j].addProduct(Lanes::load(x + i), Lanes::load(&A(0, j) + i));
    }
    TWOGRID_UNROLL
    for (int j = 0; j < Columns; ++j) {
      sums[j].addProduct(last.load(x + whole), last.load(&A(0, j) + whole));
      y[j] -= sums[j].total();
    }
  }
  if constexpr (Columns > 1) {
    if (n > 0) subtractDots<Columns / 2>(m, n, A, x, y);
  }
}

}  // namespace TwoGrid::detail
