#pragma once

#include <Teuchos_CommHelpers.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <cstdint>

#include "TwoGrid/kernels/sparse/CrsRows.hpp"
#include "TwoGrid/tpetra/Layout.hpp"

// A Tpetra matrix as kernels read it.
namespace TwoGrid::detail {

template <class MV>
using OffsetOf =
    typename CrsMatrixOf<MV>::local_matrix_device_type::row_map_type::non_const_value_type;

// The map's global indices less `first`.
template <class Map>
auto numbersOf(const Map& map, std::int64_t first) {
  using Device = typename Map::device_type;
  auto numbers = uninitialised<Kokkos::View<std::int64_t*, Device>>("numbers", localSize(map));
  parallelFor<Device>(rowCount(numbers), NumberEntries<typename Map::local_map_type>{
                                             map.getLocalMap(), first, numbers.data()});
  return numbers;
}

template <class Map>
auto numbersOf(const Map& map) {
  return numbersOf(map, map.getMinAllGlobalIndex());
}

// The position of each of A's columns among the owned entries, and then in `ghosts`.
template <class MV>
auto columnPositions(const CrsMatrixOf<MV>& A, const MapOf<MV>& ghosts) {
  using Device = typename MV::device_type;
  auto positions =
      uninitialised<Kokkos::View<int*, Device>>("positions", localSize(*A.getColMap()));
  parallelFor<Device>(
      rowCount(positions),
      LocateColumns<typename MapOf<MV>::local_map_type>{
          A.getColMap()->getLocalMap(), A.getDomainMap()->getLocalMap(), ghosts.getLocalMap(),
          static_cast<int>(localSize(*A.getDomainMap())), positions.data()});
  return positions;
}

// Valid while A and the labels live.
template <class Scalar, class MV, class Label>
CrsRows<Scalar, NativeScalar<MV>, OffsetOf<MV>, Label> crsRows(const CrsMatrixOf<MV>& A,
                                                               const Label* labels) {
  const auto local = A.getLocalMatrixDevice();
  return {local.graph.row_map.data(), local.graph.entries.data(), local.values.data(), labels,
          countConsecutive<typename MV::device_type>(
              labels, static_cast<Index>(localSize(*A.getColMap())))};
}

// A matrix's local rows on the host, which on a GPU are a copy. Tpetra's own host view is refused
// while the application holds a device view, and makes Tpetra send all the values back afterwards.
template <class MV>
struct HostEntries {
  using Local = typename CrsMatrixOf<MV>::local_matrix_device_type;

  explicit HostEntries(const CrsMatrixOf<MV>& A) : HostEntries(A.getLocalMatrixDevice()) {}
  explicit HostEntries(const Local& local)
      : starts(onHost(local.graph.row_map)),
        columns(onHost(local.graph.entries)),
        values(onHost(local.values)) {}

  OnHost<typename Local::row_map_type> starts;
  OnHost<typename Local::index_type> columns;
  OnHost<typename Local::values_type> values;
};

// A matrix's rows, with columns labelled by global index from zero. The matrix must outlive it.
template <class Scalar, class MV>
struct NumberedRows {
  using Rows = CrsRows<Scalar, NativeScalar<MV>, OffsetOf<MV>, std::int64_t>;

  explicit NumberedRows(const CrsMatrixOf<MV>& A)
      : columnNumbers(numbersOf(*A.getColMap(), A.getDomainMap()->getMinAllGlobalIndex())),
        rows(crsRows<Scalar, MV>(A, columnNumbers.data())) {}

  Kokkos::View<std::int64_t*, typename MV::device_type> columnNumbers;
  Rows rows;
};

template <int Maxima, int Sums>
Reduction<Maxima, Sums> overRanks(const Teuchos::Comm<int>& comm,
                                  const Reduction<Maxima, Sums>& local) {
  Reduction<Maxima, Sums> global{};
  Teuchos::reduceAll<int, double>(comm, Teuchos::REDUCE_MAX, Maxima, local.max, global.max);
  Teuchos::reduceAll<int, double>(comm, Teuchos::REDUCE_SUM, Sums, local.sum, global.sum);
  return global;
}

}  // namespace TwoGrid::detail
