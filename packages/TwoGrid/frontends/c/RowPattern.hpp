#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "TwoGrid/tpetra/plain/RealForm.hpp"

namespace TwoGrid::detail {

// A matrix's pattern as twogrid.h describes it.
struct PatternArrays {
  int format;
  std::int64_t rows;
  std::int64_t ownedColumns;
  const void* starts;
  const void* columns;
};

// A checked copy of such a pattern, which makes a Tpetra matrix of each set of values. All calls
// are collective, and refuse bad input on all ranks.
class RowPattern {
 public:
  // `name` begins the messages. A map that fits is taken over from `earlier`, since a solver keeps
  // its set-up only on the same map.
  RowPattern(std::string name, const PatternArrays& arrays, const Communicator& comm,
             const Teuchos::RCP<const RealMap>& earlier);

  bool isComplex() const { return complex_; }
  const Teuchos::RCP<const RealMap>& range() const { return range_; }

  // A complex one is in its interleaved form.
  Teuchos::RCP<const RealMatrix> matrixWith(const void* values) const;

 private:
  template <class Integer>
  void copy(const PatternArrays& arrays, std::int64_t allColumns);
  void sortLongRows();
  template <class Scalar>
  Teuchos::RCP<const RealMatrix> assembled(const Scalar* values) const;

  std::string name_;
  bool complex_;
  Teuchos::RCP<const RealMap> range_, domain_;
  Kokkos::View<Index*, Kokkos::HostSpace> starts_;
  Kokkos::View<std::int64_t*, Kokkos::HostSpace> columns_;
  std::vector<Index> order_;  // the caller's place of each entry; empty if it is the same
};

// Refuses a count that is negative, or too large for Tpetra's local indices.
void requireCount(std::int64_t count, int entriesEach, const std::string& what);

// Refuses a null array that should hold something.
void requireArray(const void* array, std::int64_t size, const std::string& what);

// Collective. Refuses a value that differs between ranks.
void requireAgreement(const Teuchos::Comm<int>& comm, int value, const std::string& what);

}  // namespace TwoGrid::detail
