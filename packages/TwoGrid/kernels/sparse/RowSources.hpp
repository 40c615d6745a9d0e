#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Sources for AssemblyKernels.hpp that derive one matrix from another. Rows is a CrsRows whose
// columns are labelled by global number.
namespace TwoGrid::detail {

// Rows that are already in compressed form, with global column numbers.
template <class Entry>
struct ListedRows {
  const Index* starts;
  const std::int64_t* columns;
  const Entry* values;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    for (Index k = starts[i]; k < starts[i + 1]; ++k) add(columns[k], values[k]);
  }
};

// Compressed rows of square blocks, each by rows. Zeros are left out.
template <class Entry>
struct BlockRows {
  Index size;
  const int *starts, *columns;
  const std::int64_t* numbers;  // the global one of each column of blocks
  const Entry* values;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    const Index row = i % size;
    for (Index k = starts[i / size], end = starts[i / size + 1]; k < end; ++k) {
      for (Index c = 0; c < size; ++c) {
        const Entry value = values[(k * size + row) * size + c];
        if (abs1(value) != 0) add(numbers[columns[k]] * size + c, value);
      }
    }
  }
};

// A with its diagonal raised by `shift`. With `onlyPairs`, just its 2x2 diagonal blocks.
template <class Rows>
struct AdjustedRows {
  Rows A;
  double shift;
  bool onlyPairs;
  bool wholePairs = false;  // stores the zeros of 2x2 blocks too

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k) {
      if (onlyPairs && number / 2 != A.column(k) / 2) continue;
      add(A.column(k), A.value(k));
      if (wholePairs) add(A.column(k) ^ 1, 0.0);
    }
    add(number, shift);
  }
};

// A with its rows in another order, and new numbers for its columns.
template <class Entry, class Rows>
struct RenumberedRows {
  Rows A;
  const int* order;            // the row of A that each is; null leaves them in place
  const Entry* columnNumbers;  // for each local column

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    const Index row = order != nullptr ? order[i] : i;
    for (Index k = A.begin(row); k < A.end(row); ++k)
      add(static_cast<std::int64_t>(realPart(columnNumbers[A.entries[k]])), A.value(k));
  }
};

// diag(rowScales) A diag(columnScales)
template <class Scalar, class Entry, class Rows>
struct ScaledRows {
  Rows A;
  const Scalar* rowScales;
  const Entry* columnScales;  // for each local column

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k)
      add(A.column(k), realPart(rowScales[i]) * A.value(k) * realPart(columnScales[A.entries[k]]));
  }
};

// factor A
template <class Rows>
struct MultipliedRows {
  Rows A;
  double factor;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k) add(A.column(k), factor * A.value(k));
  }
};

// A without the couplings between its Dirichlet rows and any other.
template <class Scalar, class Entry, class Rows>
struct DecoupledRows {
  Rows A;
  const Scalar* coupled;
  const Entry* coupledColumns;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k) {
      const bool kept = abs1(coupled[i]) > 0 && abs1(coupledColumns[A.entries[k]]) > 0;
      if (kept || A.column(k) == number) add(A.column(k), A.value(k));
    }
  }
};

template <class Rows>
struct ConjugatedRows {
  Rows A;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k) add(A.column(k), conjugate(A.value(k)));
  }
};

// A + shift K, on Tpetra's own entries.
template <class Entry, class Rows>
struct ShiftedRows {
  Rows A, K;
  bool hasK;  // if not, K is diagonal, and estimated from A's row sums
  Complex shift;
  int entriesPerNode;
  bool interleaved;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k) {
      add(A.column(k), A.value(k));
      // An ILU of the result is the complex one only if its 2x2 blocks are whole.
      if (interleaved) add(A.column(k) ^ 1, Entry{});
    }
    if (!hasK) return addShifted(number, wavenumberTerm(i, number), add);
    for (Index k = K.begin(i); k < K.end(i); ++k) addShifted(K.column(k), K.value(k), add);
  }

  template <class Add>
  KOKKOS_FUNCTION void addShifted(std::int64_t j, const Entry& value, const Add& add) const {
    if constexpr (isComplex<Entry>) {
      add(j, shift * value);
    } else {
      add(j, shift.real() * value);
      // Times i, from the right: an even column moves to the odd one after it, negated.
      if (interleaved)
        add(j % 2 == 0 ? j + 1 : j - 1, (j % 2 == 0 ? -1 : 1) * shift.imag() * value);
    }
  }

  // For A = L - k^2 M, the row's lumped k^2 M: minus the row sum, as the Laplacian L has zero row
  // sums. L may have either sign. Next to a Dirichlet boundary L's own row sum hides the term, and
  // the row is left unshifted.
  KOKKOS_FUNCTION double wavenumberTerm(Index i, std::int64_t number) const {
    double sum = 0;
    double offDiagonal = 0;
    for (Index k = A.begin(i); k < A.end(i); ++k) {
      if (A.column(k) % entriesPerNode != number % entriesPerNode) continue;
      sum += realPart(A.value(k));
      if (A.column(k) != number) offDiagonal += realPart(A.value(k));
    }
    return (offDiagonal <= 0) == (sum < 0) ? -sum : 0;
  }
};

// max[0] is `order` minus the number of the first row with a zero diagonal, or 0 if there is none.
template <class Rows>
struct FindZeroDiagonal {
  static constexpr const char* name = "findZeroDiagonal";
  using Result = Reduction<1, 1>;
  Rows A;
  const std::int64_t* numbers;
  std::int64_t order;

  KOKKOS_FUNCTION void operator()(Index i, Result& found) const {
    if (abs1(A.at(i, numbers[i])) == 0) found.updateMax(0, static_cast<double>(order - numbers[i]));
  }
};

}  // namespace TwoGrid::detail
