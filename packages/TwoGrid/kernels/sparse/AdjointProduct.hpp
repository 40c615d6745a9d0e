#pragma once

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// A x and A^H x for a real x, in one pass over the rows. The second scatters, and atomic additions
// cost a CPU's threads more than they gain. So each of those adds to a vector of its own.
namespace TwoGrid::detail {

// Rows is a CrsRows. The adjoint's image has Tpetra's entries, on the matrix's columns.
template <class Scalar, class Entry, class Rows>
struct MultiplyBothWays {
  static constexpr const char* name = "multiplyBothWays";
  Rows A;
  Index rows, columns;
  const Scalar* x;
  const Entry* xOfColumns;
  Scalar* image;
  Index copies;  // of the adjoint's image, one for each item; or 0 for one in all, and a row each
  Entry* adjointImages;  // zeros

  KOKKOS_FUNCTION void operator()(Index item) const {
    const MultiplyBothWays own = *this;
    if (copies == 0) return own.multiply<true>(item, adjointImages);
    for (Index i = rows * item / copies, end = rows * (item + 1) / copies; i < end; ++i)
      own.multiply<false>(i, adjointImages + item * columns);
  }

  template <bool Shared>
  KOKKOS_FORCEINLINE_FUNCTION void multiply(Index i, Entry* adjointImage) const {
    const double factor = realPart(x[i]);
    Scalar sum{};
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      sum += A.value(k) * realPart(xOfColumns[A.entries[k]]);
      const Entry term = conjugate(A.values[k]) * factor;
      if constexpr (Shared) {
        auto* const reals = reinterpret_cast<double*>(adjointImage + A.entries[k]);
        Kokkos::atomic_add(reals, realPart(term));
        if constexpr (isComplex<Entry>) Kokkos::atomic_add(reals + 1, imaginaryPart(term));
      } else {
        adjointImage[A.entries[k]] += term;
      }
    }
    image[i] = sum;
  }
};

template <class Entry>
struct AddCopies {
  static constexpr const char* name = "addCopies";
  const Entry* copies;
  Index count, size;
  Entry* sum;

  KOKKOS_FUNCTION void operator()(Index i) const {
    Entry total = copies[i];
    for (Index copy = 1; copy < count; ++copy) total += copies[copy * size + i];
    sum[i] = total;
  }
};

}  // namespace TwoGrid::detail
