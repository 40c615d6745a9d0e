#pragma once

#include <memory>
#include <optional>
#include <string>

#include "TwoGrid/bases/grid/Interpolation.hpp"
#include "TwoGrid/bases/grid/LineInterpolator.hpp"
#include "TwoGrid/deflation/SpaceContentsOf.hpp"
#include "TwoGrid/deflation/file/OutputFile.hpp"
#include "TwoGrid/deflation/file/SpaceFile.hpp"
#include "TwoGrid/deflation/file/SpaceFormat.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/RankZero.hpp"

// The templates behind SpaceFile.hpp. Rank 0 reads and writes the file, one vector at a time.
namespace TwoGrid::detail {

// Moves one vector at a time between the ranks and rank 0.
template <class Scalar, class MV>
class RootVector {
 public:
  using Vectors = typename Layout<Scalar, MV>::Vectors;

  explicit RootVector(const Layout<Scalar, MV>& layout)
      : layout_(layout),
        gather_(layout.map(), allOnRankZero(*layout.map())),
        spread_(layout.map()),
        whole_(gather_.getTargetMap()) {}

  // `use` gets the doubles on rank 0.
  template <class Use>
  void gather(const Vectors& from, const Use& use) {
    layout_.write(from, spread_);
    whole_.doImport(spread_, gather_, Tpetra::INSERT);
    if (onRoot())
      use(reinterpret_cast<const double*>(
          whole_.getLocalViewHost(Tpetra::Access::ReadOnly).data()));
  }

  template <class Fill>
  void scatter(const Fill& fill, const Vectors& to) {
    collectively(*layout_.map()->getComm(), [&] {
      if (onRoot())
        fill(reinterpret_cast<double*>(
            whole_.getLocalViewHost(Tpetra::Access::OverwriteAll).data()));
    });
    spread_.doExport(whole_, gather_, Tpetra::INSERT);
    layout_.read(spread_, to);
  }

 private:
  bool onRoot() const { return layout_.map()->getComm()->getRank() == 0; }

  const Layout<Scalar, MV>& layout_;
  ImportOf<MV> gather_;
  VectorOf<MV> spread_, whole_;
};

template <class Map>
void requireNoGaps(const Map& map, const std::string& path) {
  if (!hasNoGaps(map))
    refuse(path, ": a file of a deflation space needs global indices that run without gaps");
}

template <class MV>
SpaceHeader headerFor(const MapOf<MV>& map, Arithmetic arithmetic) {
  const bool pairs = arithmetic == Arithmetic::InterleavedComplex && !isComplex<NativeScalar<MV>>;
  SpaceHeader header;
  header.complex = pairs || isComplex<NativeScalar<MV>>;
  header.unknowns = static_cast<std::int64_t>(map.getGlobalNumElements()) / (pairs ? 2 : 1);
  return header;
}

template <class Scalar, class MV>
void writeContents(const SpaceContentsOf<Scalar, MV>& contents, SpaceEncoder& encoder,
                   OutputFile& file) {
  auto& space = contents.layout().space();
  const SpaceOrigin& origin = contents.origin;
  const SpaceHeader header{
      isComplex<Scalar>, space.dimension(), contents.size(),  contents.learntIn.value_or(-1),
      origin.transfer,   origin.grid,       origin.coarseGrid};
  file.write(encoder.header(header));
  // A factored space P Z is saved as Z alone only if P interpolates between grids, since the header
  // then suffices to rebuild P.
  const bool factors = !origin.coarseGrid.empty();
  RootVector<Scalar, MV> root(factors ? *contents.coarseLayout : contents.layout());
  for (int j = 0; j < contents.size(); ++j) {
    root.gather(
        factors ? column(contents.basis().stored(), j) : contents.basis().vectors(space, j, 1),
        [&](const double* values) { file.write(encoder.vector(values, header.vectorLength())); });
  }
}

template <class MV>
void saveSpace(const DeflationSpace<MV>& space, const std::string& path, const MapOf<MV>& map,
               Arithmetic arithmetic) {
  const auto* contents = space.empty() ? nullptr : SpaceContents<MV>::of(space).get();
  requireNoGaps(contents != nullptr ? contents->map() : map, path);
  OutputFile file(path, *map.getComm());
  SpaceEncoder encoder;
  if (contents == nullptr) {
    file.write(encoder.header(headerFor<MV>(map, arithmetic)));
  } else if (const auto* complex = dynamic_cast<const SpaceContentsOf<Complex, MV>*>(contents)) {
    writeContents(*complex, encoder, file);
  } else {
    writeContents(dynamic_cast<const SpaceContentsOf<NativeScalar<MV>, MV>&>(*contents), encoder,
                  file);
  }
  file.write(encoder.end());
  file.commit();
}

// `decoder` is empty except on rank 0.
template <class Scalar, class MV>
std::shared_ptr<SpaceContents<MV>> readContents(const SpaceHeader& header,
                                                std::optional<SpaceDecoder>& decoder,
                                                const Teuchos::RCP<const MapOf<MV>>& map) {
  using Space = typename Layout<Scalar, MV>::Space;
  const auto layout = std::make_shared<Layout<Scalar, MV>>(map);
  auto stored = layout;
  std::shared_ptr<Interpolator<Space>> P;
  if (!header.coarseGrid.empty()) {
    const auto perNode = static_cast<int>(header.unknowns / pointCount(header.grid));
    const int entriesPerNode = perNode * Layout<Scalar, MV>::entriesPerRow;
    stored = std::make_shared<Layout<Scalar, MV>>(evenMap<MapOf<MV>>(
        pointCount(header.coarseGrid) * entriesPerNode, map->getComm(), entriesPerNode));
    P = std::make_shared<LineInterpolator<Scalar, MV>>(
        interpolation(static_cast<Transfer>(header.transfer), header.coarseGrid, header.grid),
        stored, layout->space(), shapeOf(header.grid, perNode));
  }
  const auto Z = stored->space().workVectors("Z", static_cast<int>(header.vectors));
  RootVector<Scalar, MV> root(*stored);
  for (int j = 0; j < columnCount(Z); ++j)
    root.scatter([&](double* values) { decoder->readVector(values); }, column(Z, j));

  // The vectors were orthonormal when saved, so they are used unchanged, bit for bit.
  const auto contents =
      std::make_shared<SpaceContentsOf<Scalar, MV>>(layout, SpaceBasis<Space>(Z, P));
  if (header.learntIn >= 0) contents->learntIn = header.learntIn;
  contents->origin = {header.grid, header.coarseGrid, static_cast<int>(header.transfer)};
  if (P) contents->coarseLayout = stored;
  return contents;
}

// Opens the file on rank 0, and gives every rank its header.
SpaceHeader openSpaceFile(const std::string& path, const Teuchos::Comm<int>& comm,
                          std::optional<SpaceDecoder>& decoder);

void requireMatch(const std::string& path, const SpaceHeader& found, const SpaceHeader& wanted);

template <class MV>
Teuchos::RCP<DeflationSpace<MV>> loadSpace(const std::string& path,
                                           const Teuchos::RCP<const MapOf<MV>>& map,
                                           Arithmetic arithmetic, const Grid& grid) {
  requireNoGaps(*map, path);
  std::optional<SpaceDecoder> decoder;
  const SpaceHeader header = openSpaceFile(path, *map->getComm(), decoder);
  SpaceHeader wanted = headerFor<MV>(*map, arithmetic);
  wanted.grid = grid;
  requireMatch(path, header, wanted);
  auto space = Teuchos::rcp(new DeflationSpace<MV>);
  SpaceContents<MV>::of(*space) = header.complex
                                      ? readContents<Complex, MV>(header, decoder, map)
                                      : readContents<NativeScalar<MV>, MV>(header, decoder, map);
  collectively(*map->getComm(), [&] {
    if (decoder) decoder->readEnd();
  });
  return space;
}

}  // namespace TwoGrid::detail

namespace TwoGrid {

template <class MV>
void saveDeflationSpace(const DeflationSpace<MV>& space, const std::string& path) {
  detail::saveSpace(space, path, detail::SpaceContents<MV>::ofFilled(space).map(),
                    Arithmetic::Native);
}

template <class MV>
Teuchos::RCP<DeflationSpace<MV>> loadDeflationSpace(
    const std::string& path, const Teuchos::RCP<const typename MV::map_type>& map,
    Arithmetic arithmetic) {
  return detail::loadSpace<MV>(path, map, arithmetic, {});
}

}  // namespace TwoGrid
