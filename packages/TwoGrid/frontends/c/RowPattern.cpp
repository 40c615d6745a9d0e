#include "TwoGrid/frontends/c/RowPattern.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <utility>

#include "twogrid.h"

namespace TwoGrid::detail {

void requireCount(std::int64_t count, int entriesEach, const std::string& what) {
  const std::int64_t most = (std::numeric_limits<int>::max() - 1) / entriesEach;
  if (count < 0 || count > most) refuse(what, " must be from 0 to ", most, ", not ", count);
}

void requireArray(const void* array, std::int64_t size, const std::string& what) {
  if (array == nullptr && size > 0) refuse("a null pointer was given for ", what);
}

void requireAgreement(const Teuchos::Comm<int>& comm, int value, const std::string& what) {
  const std::array<long long, 2> mine{value, -static_cast<long long>(value)};
  std::array<long long, 2> most{};
  Teuchos::reduceAll<int, long long>(comm, Teuchos::REDUCE_MAX, 2, mine.data(), most.data());
  if (most[0] != -most[1]) refuse(what, " must be the same on all ranks");
}

RowPattern::RowPattern(std::string name, const PatternArrays& arrays, const Communicator& comm,
                       const Teuchos::RCP<const RealMap>& earlier)
    : name_(std::move(name)), complex_((arrays.format & TWOGRID_COMPLEX) != 0) {
  const int parts = entriesPerUnknown(complex_);
  collectively(*comm, [&] {
    if ((arrays.format & ~(TWOGRID_COMPLEX | TWOGRID_INDEX_64 | TWOGRID_ONE_BASED)) != 0)
      refuse(arrays.format, " is not a sum of the formats that twogrid.h names");
    requireCount(arrays.rows, parts, "a rank's rows of " + name_);
    requireCount(arrays.ownedColumns, parts, "a rank's columns of " + name_);
  });
  requireAgreement(*comm, parts, "TWOGRID_COMPLEX");
  const auto mapOf = [&](std::int64_t mine, const Teuchos::RCP<const RealMap>& other) {
    const auto size = static_cast<std::size_t>(mine * parts);
    const bool fits = !other.is_null() && onAllRanks(*comm, localSize(*other) == size);
    return fits ? other : mapInOrderOfRank<RealMap>(size, comm);
  };
  range_ = mapOf(arrays.rows, earlier);
  domain_ = mapOf(arrays.ownedColumns, range_);
  const auto allColumns = static_cast<std::int64_t>(domain_->getGlobalNumElements()) / parts;
  collectively(*comm, [&] {
    if ((arrays.format & TWOGRID_INDEX_64) != 0) {
      copy<std::int64_t>(arrays, allColumns);
    } else {
      copy<std::int32_t>(arrays, allColumns);
    }
    sortLongRows();
  });
}

template <class Integer>
void RowPattern::copy(const PatternArrays& arrays, std::int64_t allColumns) {
  starts_ = zeroed<decltype(starts_)>("starts", arrays.rows + 1);
  if (arrays.rows == 0) return;
  requireArray(arrays.starts, arrays.rows, "the row starts of " + name_);
  const auto* starts = static_cast<const Integer*>(arrays.starts);
  const auto* columns = static_cast<const Integer*>(arrays.columns);
  const int base = (arrays.format & TWOGRID_ONE_BASED) != 0 ? 1 : 0;
  const int parts = entriesPerUnknown(complex_);
  const std::int64_t firstRow = range_->getMinGlobalIndex() / parts + base;
  if (starts[0] != base) {
    refuse("the row starts of ", name_, " must begin with ", base, ", not ", starts[0],
           starts[0] == 1 ? "; TWOGRID_ONE_BASED counts from 1" : "");
  }
  for (Index i = 0; i < arrays.rows; ++i) {
    if (starts[i + 1] < starts[i]) {
      refuse("row ", firstRow + i, " of ", name_, " starts at ", starts[i], " and ends at ",
             starts[i + 1]);
    }
    starts_(i + 1) = static_cast<Index>(starts[i + 1]) - base;
  }
  const Index entries = starts_(arrays.rows);
  requireCount(entries, parts * parts, "a rank's entries of " + name_);
  requireArray(columns, entries, "the columns of " + name_);
  columns_ = uninitialised<decltype(columns_)>("columns", entries);
  for (Index i = 0; i < arrays.rows; ++i) {
    for (Index k = starts_(i); k < starts_(i + 1); ++k) {
      if (columns[k] < base || columns[k] - base >= allColumns) {
        refuse("row ", firstRow + i, " of ", name_, " has column ", columns[k],
               ", but the columns go from ", base, " to ", allColumns - 1 + base);
      }
      columns_(k) = columns[k] - base;
    }
  }
}

// Assembly sorts by insertion, which suits only short or sorted rows.
void RowPattern::sortLongRows() {
  constexpr Index shortRow = 128;
  std::int64_t* columns = columns_.data();
  for (Index i = 0; i + 1 < rowCount(starts_); ++i) {
    const Index begin = starts_(i);
    const Index end = starts_(i + 1);
    if (end - begin <= shortRow || std::is_sorted(columns + begin, columns + end)) continue;
    if (order_.empty()) {
      order_.resize(columns_.size());
      std::iota(order_.begin(), order_.end(), 0);
    }
    std::stable_sort(order_.begin() + begin, order_.begin() + end,
                     [&](Index a, Index b) { return columns[a] < columns[b]; });
    std::sort(columns + begin, columns + end);
  }
}

template <class Scalar>
Teuchos::RCP<const RealMatrix> RowPattern::assembled(const Scalar* values) const {
  // Kokkos's complex numbers are aligned more strictly than the caller's need be.
  const bool inPlace =
      order_.empty() && reinterpret_cast<std::uintptr_t>(values) % alignof(Scalar) == 0;
  std::vector<Scalar> sorted;
  collectively(*range_->getComm(), [&] {
    requireArray(values, rowCount(columns_), "the values of " + name_);
    if (inPlace) return;
    sorted.resize(columns_.size());
    const auto* from = reinterpret_cast<const double*>(values);
    constexpr int reals = realsPerScalar<Scalar>;
    for (Index k = 0; k < rowCount(columns_); ++k) {
      std::copy_n(from + reals * (order_.empty() ? k : order_[k]), reals,
                  reinterpret_cast<double*>(&sorted[k]));
    }
  });
  const Kokkos::View<const Scalar*, Kokkos::HostSpace> listed(inPlace ? values : sorted.data(),
                                                              columns_.size());
  const auto moved = [](const auto& view) {
    return Kokkos::create_mirror_view_and_copy(RealVectors::device_type::memory_space(), view);
  };
  return assembleUnknowns<Scalar, RealVectors>(
      range_, domain_,
      ListedRows<Scalar>{moved(starts_).data(), moved(columns_).data(), moved(listed).data()});
}

Teuchos::RCP<const RealMatrix> RowPattern::matrixWith(const void* values) const {
  return complex_ ? assembled(static_cast<const Complex*>(values))
                  : assembled(static_cast<const double*>(values));
}

}  // namespace TwoGrid::detail
