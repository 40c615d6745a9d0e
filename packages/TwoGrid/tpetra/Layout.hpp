#pragma once

#include <Tpetra_Map.hpp>
#include <Tpetra_Vector.hpp>

#include <type_traits>
#include <utility>
#include <vector>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid/kernels/Convert.hpp"
#include "TwoGrid/kernels/sparse/MapKernels.hpp"
#include "TwoGrid/linalg/VectorSpace.hpp"

// Copies between Tpetra's multivectors and the solvers' padded vectors.
namespace TwoGrid::detail {

// The scalar that the solvers compute with when a MultiVector's entries are taken as they are.
template <class MV>
using NativeScalar =
    std::conditional_t<std::is_same_v<typename MV::scalar_type, double>, double, Complex>;

// These indices, in this order, with the other map's ranks and index base.
template <class Map>
Teuchos::RCP<const Map> mapOfIndices(const std::vector<typename Map::global_ordinal_type>& indices,
                                     const Map& other) {
  return Teuchos::rcp(new Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(),
                              Teuchos::arrayViewFromVector(indices), other.getIndexBase(),
                              other.getComm()));
}

// The columns of a view of a Tpetra multivector.
template <class Scalar, class View>
Bundle<Scalar> bundleOf(const View& view) {
  Bundle<Scalar> bundle;
  for (int j = 0; j < columnCount(view); ++j) {
    bundle.add(reinterpret_cast<Scalar*>(
        const_cast<typename View::non_const_value_type*>(view.data()) + j * view.stride(1)));
  }
  return bundle;
}

// Joins a Tpetra map to the solvers' own vectors. With Scalar complex and MV real, neighbouring
// entries of a Tpetra vector are the real and imaginary parts of one unknown.
template <class Scalar, class MV>
class Layout {
  static_assert(std::is_same_v<typename MV::scalar_type, double> ||
                    std::is_same_v<typename MV::scalar_type, std::complex<double>>,
                "TwoGrid computes in double precision, real or complex");

 public:
  using Device = typename MV::device_type;
  using Space = VectorSpace<Scalar, Device>;
  using Vectors = typename Space::Vectors;
  using Map = MapOf<MV>;

  // Entries of a Tpetra vector for each unknown.
  static constexpr int entriesPerRow = realsPerScalar<Scalar> / realsPerScalar<NativeScalar<MV>>;

  explicit Layout(Teuchos::RCP<const Map> map)
      : map_(std::move(map)),
        space_(map_->getComm(), numberRows(*map_),
               static_cast<std::int64_t>(map_->getGlobalNumElements()) / entriesPerRow) {}

  const Teuchos::RCP<const Map>& map() const { return map_; }
  Space& space() { return space_; }

  // All columns of a multivector that is not a view of another's. Work is Scalar, in either
  // precision.
  template <class Work>
  void readWhole(const MV& from, const Bundle<Work>& to) const {
    const auto view = from.getLocalViewDevice(Tpetra::Access::ReadOnly);
    for (int j = 0; j < to.count; ++j) {
      copyReals<Device>(to[j], view.data() + j * view.stride(1), localReals(),
                        paddedRows(space_.localRows()) * realsPerScalar<Scalar>);
    }
  }

  template <class Work>
  void writeWhole(const Bundle<Work>& from, MV& to) const {
    const auto view = to.getLocalViewDevice(Tpetra::Access::OverwriteAll);
    for (int j = 0; j < from.count; ++j)
      copyReals<Device>(view.data() + j * view.stride(1), from[j], localReals(), localReals());
  }

  void readWhole(const MV& from, const Vectors& to) const { readWhole(from, Bundle<Scalar>(to)); }
  void writeWhole(const Vectors& from, MV& to) const { writeWhole(Bundle<Scalar>(from), to); }

  void read(const VectorOf<MV>& from, const Vectors& to) const { readWhole(from, to); }
  void write(const Vectors& from, VectorOf<MV>& to) const { writeWhole(from, to); }

  Vectors read(const char* name, const MV& from) const {
    Vectors to = space_.workVectors(name, static_cast<int>(from.getNumVectors()));
    for (int j = 0; j < columnCount(to); ++j) read(*from.getVector(j), column(to, j));
    return to;
  }

  // Column j of `to` becomes `from`. Going through a whole vector keeps Tpetra's record of where
  // the other columns are up to date.
  void write(const Vectors& from, MV& to, int j) const {
    VectorOf<MV> whole(map_, false);
    write(from, whole);
    to.getVectorNonConst(j)->assign(whole);
  }

 private:
  Index localReals() const { return space_.localRows() * realsPerScalar<Scalar>; }

  static typename Space::GlobalIndices numberRows(const Map& map) {
    const int rows = static_cast<int>(localSize(map)) / entriesPerRow;
    typename Space::GlobalIndices indices("TwoGrid::globalIndices", rows);
    const auto broken = reduceRows<Device>(
        rows, NumberRows<typename Map::local_map_type>{
                  map.getLocalMap(), map.getMinAllGlobalIndex(), entriesPerRow, indices.data()});
    if (entriesPerRow > 1 &&
        !onAllRanks(*map.getComm(), broken.sum[0] == 0 && localSize(map) % entriesPerRow == 0)) {
      refuse(
          "an interleaved complex system needs global indices 2i and 2i+1, the real and imaginary "
          "parts of unknown i, side by side on one rank");
    }
    return indices;
  }

  Teuchos::RCP<const Map> map_;
  Space space_;
};

}  // namespace TwoGrid::detail
