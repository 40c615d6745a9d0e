#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/sparse/PermutedRows.hpp"
#include "TwoGrid/tpetra/RoundedCopy.hpp"

// The exchange of ghost entries for a distributed matrix-vector product.
namespace TwoGrid::detail {

// Fetches the entries of x that a matrix's rows need from other ranks, without the copy of all of x
// that importing to the column map would make.
template <class Scalar, class MV>
class Halo {
 public:
  using Map = MapOf<MV>;

  explicit Halo(const CrsMatrixOf<MV>& A) : Halo(A.getDomainMap(), ghostMapOf(A)) {}

  Halo(const Teuchos::RCP<const Map>& owned, const Teuchos::RCP<const Map>& ghosts)
      : import_(owned, ghosts), exports_("TwoGrid::exports", import_.getNumExportIDs()) {
    const auto host = roomOnHost(exports_);
    std::copy_n(import_.getExportLIDs().getRawPtr(), host.size(), host.data());
    Kokkos::deep_copy(exports_, host);
    sources_ = exports_;
  }

  const Map& ghostMap() const { return *import_.getTargetMap(); }

  // From now on unknown i of each x is at places[i].
  void takeFrom(const int* places, Index rows) {
    sources_ = uninitialised<decltype(sources_)>("sources", exports_.size());
    Kokkos::deep_copy(sources_, exports_);
    parallelFor<Device>(
        rowCount(sources_),
        PermutePositions{places, rows, Layout<Scalar, MV>::entriesPerRow, sources_.data()});
  }

  // The ghost entries of each x, on the device. Work is Scalar, in either precision.
  template <class Work>
  Bundle<Work> fetch(const Bundle<Work>& x) {
    if (ghostMap().getGlobalNumElements() == 0) return {};
    using Native = NativeScalar<MV>;
    using Given = std::conditional_t<isSingle<Work>, SingleOf<Native>, Native>;
    auto& [whole, ghosts] = buffers_[x.count == 1 ? 0 : 1];
    if (static_cast<int>(whole.getNumVectors()) != x.count) {
      whole = MV(import_.getSourceMap(), x.count, false);
      ghosts = MV(import_.getTargetMap(), x.count);
    }
    {
      const auto owned = whole.getLocalViewDevice(Tpetra::Access::OverwriteAll);
      for (int j = 0; j < x.count; ++j) {
        parallelFor<Device>(rowCount(exports_),
                            CopyExports<Native, Given>{owned.data() + j * owned.stride(1),
                                                       reinterpret_cast<const Given*>(x[j]),
                                                       exports_.data(), sources_.data()});
      }
    }
    ghosts.doImport(whole, import_, Tpetra::INSERT);
    return rounded_.template of<Work>(ghosts.getLocalViewDevice(Tpetra::Access::ReadOnly));
  }

  // For a real number on the host for each of this rank's unknowns, those of the ghosts.
  std::vector<double> fetchReals(typename Layout<Scalar, MV>::Space& space,
                                 const std::vector<double>& mine) {
    const auto sent = space.fromHost("sent", mine);
    std::vector<double> theirs(localSize(ghostMap()) / Layout<Scalar, MV>::entriesPerRow);
    const auto fetched =
        onHost(Kokkos::View<const Scalar*, Device>(fetch(Bundle<Scalar>(sent))[0], theirs.size()));
    for (std::size_t g = 0; g < theirs.size(); ++g) theirs[g] = realPart(fetched(g));
    return theirs;
  }

 private:
  using Device = typename MV::device_type;
  using GlobalOrdinal = typename MV::global_ordinal_type;

  static Teuchos::RCP<const Map> ghostMapOf(const CrsMatrixOf<MV>& A) {
    constexpr int entriesPerRow = Layout<Scalar, MV>::entriesPerRow;
    const GlobalOrdinal base = A.getDomainMap()->getMinAllGlobalIndex();
    std::vector<GlobalOrdinal> ghosts;
    if (const auto importer = A.getGraph()->getImporter(); !importer.is_null()) {
      for (const auto remote : importer->getRemoteLIDs()) {
        const GlobalOrdinal entry = A.getColMap()->getGlobalElement(remote);
        const GlobalOrdinal first = entry - (entry - base) % entriesPerRow;
        for (int part = 0; part < entriesPerRow; ++part) ghosts.push_back(first + part);
      }
    }
    std::sort(ghosts.begin(), ghosts.end());
    ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
    return mapOfIndices(ghosts, *A.getDomainMap());
  }

  ImportOf<MV> import_;
  std::array<std::pair<MV, MV>, 2> buffers_;  // single vectors and bundles often take turns
  Kokkos::View<int*, Device> exports_, sources_;
  RoundedCopy<Scalar, Device> rounded_;
};

}  // namespace TwoGrid::detail
