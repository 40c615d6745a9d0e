#include "gallery/Gallery.hpp"

#include <limits>
#include <map>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/kernels/Random.hpp"
#include "gallery/Problems.hpp"

namespace TwoGrid::detail {
namespace {

using Generator = GalleryProblem (*)(const GalleryRequest&, const Sharing&);

const std::map<std::string, Generator>& generators() {
  static const std::map<std::string, Generator> all{{"convection-diffusion", convectionDiffusion},
                                                    {"helmholtz", helmholtz},
                                                    {"biharmonic", biharmonic},
                                                    {"schwinger", schwinger}};
  return all;
}

}  // namespace

std::vector<std::string> galleryNames() {
  std::vector<std::string> names;
  for (const auto& [name, generator] : generators()) names.push_back(name);
  return names;
}

GalleryProblem galleryProblem(const GalleryRequest& request, const Sharing& sharing) {
  const auto found = generators().find(request.name);
  if (found == generators().end()) {
    refuse("the problem must be ", alternatives(galleryNames()), ", not \"", request.name, '"');
  }
  if (request.grid.empty()) {
    refuse("the problem ", request.name, " needs a grid, such as --grid 127x127");
  }
  constexpr std::int64_t mostPointsOnARank = std::numeric_limits<int>::max() / 4;
  if (pointCount(request.grid) / sharing.comm->getSize() > mostPointsOnARank) {
    refuse("the grid ", toString(request.grid), " has more than ", mostPointsOnARank,
           " points for each rank");
  }
  return found->second(request, sharing);
}

void fillNormal(RealVectors& X, std::uint64_t seed, std::size_t firstColumnNumber) {
  const auto numbers = onHost(numbersOf(*X.getMap(), 0));
  for (std::size_t j = 0; j < X.getNumVectors(); ++j) {
    const auto vector = X.getVectorNonConst(j);
    const auto values = vector->getLocalViewHost(Tpetra::Access::ReadWrite);
    const std::uint64_t stream = substream(seed, firstColumnNumber + j);
    onHostThreads(rowCount(values), [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) values(i, 0) = randomNormal(stream, numbers(i));
    });
  }
}

}  // namespace TwoGrid::detail
