#include "TwoGrid/bases/lattice/LatticePlan.hpp"

#include <algorithm>
#include <cmath>

#include "TwoGrid/kernels/mesh/PieceTransfers.hpp"
#include "TwoGrid/recipe/Names.hpp"

// Linear splines serve definite problems, on cells three node spacings across. Waves need quadratic
// ones, whose cells may be wider so long as they resolve the wavelength. The lattice is then halved
// until an LU is cheap, or the waves forbid it.
namespace TwoGrid::detail {
namespace {

// In node spacings. Gauss-Seidel must remove all that a cell cannot follow.
constexpr double linearCell = 3;
constexpr double quadraticCell = 4;
constexpr double widestQuadraticCell = 5;
constexpr double narrowestCell = 2;
// Empty cells cost as much as full ones, so a mesh that fills less of its box gets wider cells.
constexpr double leastFilled = 0.15;
// A dense stencil and its dissection pay for their empty cells if this share is not.
constexpr double leastFilledBox = 0.6;
// Cells that must be so many times wider than was wanted leave too much to the smoother.
constexpr double mostWidening = 1.6;
// Times, as passes over the matrix.
constexpr double passesInCheapLu = 40;
constexpr double passesInWaveSolve = 120;
// Past these, a box's uniform and uncut splines take more iterations than its faster set-up saves.
// The diagonals of one material's cubic elements already differ ten times.
constexpr double mostContrastInBox = 30;
constexpr double mostGradingInBox = 1.6;

// Quadratic splines move an eigenvalue near k^2 by a relative error of (kH / (2 pi - kH))^4. With
// absorption, the phase error that this adds up to across the mesh is held near a radian. Without,
// so is the number of eigenvalues that change sign.
double largestCellKH(const MatrixProperties& A) {
  const MeshProperties& mesh = *A.mesh;
  double sensitivity =
      mesh.wavenumber * *std::max_element(mesh.extent.begin(), mesh.extent.end()) / 2;
  if (!A.absorbing) {
    double modes = mesh.components * std::array{1.0, 1.0, M_PI / 4, M_PI / 6}[mesh.dimension()];
    for (const double length : mesh.extent) modes *= std::max(mesh.wavenumber * length / M_PI, 1.0);
    sensitivity = std::max(sensitivity, modes);
  }
  const double root = std::pow(1.2 / sensitivity, 0.25);
  return std::min(2 * M_PI * root / (1 + root), 2.3);
}

double timeOfPasses(double passes, double entries, const Sparsity& level) {
  return std::max(nominal::timeOfPasses({entries, 0, level.complex, level.forGpu}, passes),
                  level.forGpu ? nominal::gpuLevel : 1e-3);
}

// Waves, like a size that was asked for, fix the width of the cells wherever the mesh is finer.
bool suitsBox(const MeshProperties& mesh, bool sizeIsGiven) {
  if (mesh.filled * mesh.frame.volume() <= leastFilledBox * mesh.volumeOfBox()) return false;
  return mesh.wavenumber > 0 || sizeIsGiven ||
         (mesh.contrast <= mostContrastInBox && mesh.grading <= mostGradingInBox);
}

// A bent or hollow body is about as hard to factor as a rod or a slab of the same length and
// volume.
MeshProperties asFullBox(MeshProperties mesh) {
  PerDirection<double>& sides = mesh.extent = mesh.frame.extent;
  mesh.longEdge = {};
  sides[mesh.dimension() > 1 ? 1 : 0] *= mesh.filled;
  if (sides[1] < sides[2]) sides[1] = sides[2] = std::sqrt(sides[1] * sides[2]);
  return mesh;
}

class LatticePlanner {
 public:
  explicit LatticePlanner(const MatrixProperties& A)
      : A_(A),
        mesh_(*A.mesh),
        degree_(mesh_.wavenumber > 0 ? 2 : 1),
        widest_(mesh_.wavenumber > 0
                    ? std::max(largestCellKH(A) / mesh_.wavenumber, narrowestCell * mesh_.spacing)
                    : HUGE_VAL) {}

  LatticePlan plan(int coarseSize, const Context& context) const {
    if (coarseSize > 0)
      return from(cellWidthFor(mesh_.extent, 1.0 * coarseSize / mesh_.components), false);
    const double spacings = degree_ == 1 ? linearCell : quadraticCell;
    const double wanted = std::min(spacings * mesh_.spacing, widest_);
    const double mostCells = A_.unknowns / mesh_.components *
                             std::pow(mesh_.spacing / wanted, mesh_.dimension()) / leastFilled;
    double width = std::max(
        wanted, cellWidthFor(mesh_.extent, std::min(mostCells, A_.unknowns / mesh_.components)));
    LatticePlan plan = from(width, true);
    // Wider cells cost a few iterations, and in 3-D they save much of the LU.
    const auto isWorthWidening = [&] {
      return degree_ == 2 && plan.levels.size() == 1 &&
             plan.coarsest.time > timeOfPasses(passesInWaveSolve, A_.entries, A_.sparsity(false)) &&
             1.03 * width <= std::min(widest_, widestQuadraticCell * mesh_.spacing);
    };
    const double longest = *std::max_element(mesh_.extent.begin(), mesh_.extent.end());
    const auto isTooLarge = [&] {
      return plan.coarsest.bytes > context.maxCoarsestBytes ||
             (plan.levelsHeld.bytes > context.maxBytes &&
              1.03 * width <= std::min(widest_, 0.9 * mostWidening * wanted));
    };
    while (width < longest && (isWorthWidening() || isTooLarge())) plan = from(width *= 1.03, true);
    return plan;
  }

 private:
  Intervals cellsOf(double width, bool holdsEdges) const {
    Intervals cells{};
    for (int d = 0; d < directions; ++d) {
      if (mesh_.extent[d] == 0) continue;
      // The longest edges, which a sample misses, should still cross at most two faces.
      const double least = holdsEdges ? mesh_.longEdge[d] / 1.5 : 0;
      cells[d] =
          static_cast<int>(std::max(std::round(mesh_.extent[d] / std::max(width, least)), 1.0));
    }
    return cells;
  }

  Sparsity sparsityOf(const Intervals& cells) const {
    StencilExtent extent{{{1, 1, 1}, mesh_.components}, {}, {}};
    for (int d = 0; d < directions; ++d) {
      if (cells[d] == 0) continue;
      extent.grid.size[d] = cells[d] + degree_;
      extent.radius[d] = degree_ + (mesh_.longEdge[d] * cells[d] > mesh_.extent[d] ? 2 : 1);
    }
    Sparsity sparsity = Sparsity::ofStencil(extent, A_.complex);
    sparsity.symmetric = A_.sparsity(false).symmetric;
    sparsity.ranks = A_.ranks;
    sparsity.forGpu = wantsSmallCoarsest(A_.forGpu, mesh_.wavenumber > 0);
    return sparsity;
  }

  LatticePlan from(double width, bool holdsEdges) const {
    const Intervals finest = cellsOf(width, holdsEdges);
    LatticePlan plan{degree_, {finest}, {}, sparsityOf(finest).unknowns};
    plan.width = width;
    // The Gauss-Seidel copy, and work vectors.
    plan.levelsHeld = costOfLevel(A_, A_.entries, 0, {A_.complex ? 12.0 : 8.0, 0, 0, 0});
    plan.levelsHeld.bytes += A_.unknowns * (A_.complex ? 16 : 8) * usualVectorsOfACycle;
    for (;;) {
      const Sparsity sparsity = sparsityOf(plan.levels.back());
      plan.coarsest = fastestFactorisation(sparsity, {0, true});
      // For a while a level is a dense stencil, a Tpetra matrix and a smoother's or an LU's copy.
      plan.levelsHeld += costOfLevel(A_, sparsity.entries, 0, {A_.complex ? 50.0 : 22.0, 60, 3});
      Intervals next = plan.levels.back();
      for (int d = 0; d < directions; ++d) {
        const int half = (next[d] + 1) / 2;
        if (next[d] > 2 && mesh_.extent[d] <= widest_ * half) next[d] = half;
      }
      if (plan.coarsest.time <= timeOfPasses(passesInCheapLu, A_.entries, sparsity) ||
          next == plan.levels.back())
        return plan;
      plan.levels.push_back(next);
    }
  }

  const MatrixProperties& A_;
  const MeshProperties& mesh_;
  int degree_;
  double widest_;  // cell that resolves the waves
};

}  // namespace

double cellWidthFor(const PerDirection<double>& extent, double cells) {
  double width = 0;
  for (int pass = 0; pass < directions; ++pass) {
    double logVolume = 0;
    int count = 0;
    for (const double length : extent) {
      if (length <= width / 4) continue;
      logVolume += std::log(length);
      ++count;
    }
    if (count > 0) width = std::exp((logVolume - std::log(std::max(cells, 1.0))) / count);
  }
  return width;
}

bool isCheapToFactor(const Sparsity& level, double entriesOfMesh) {
  return fastestFactorisation(level, {0, true}).time <=
         timeOfPasses(passesInCheapLu, entriesOfMesh, level);
}

LatticePlan planLattice(const MatrixProperties& A, const Recipe& coarsening,
                        const Context& context) {
  const MeshProperties& mesh = *A.mesh;
  const int coarseSize = coarsening[options::coarseSize];
  const bool followsBody = coarsening.has(options::followBody) ? coarsening[options::followBody]
                                                               : !suitsBox(mesh, coarseSize > 0);
  if (!followsBody || mesh.components > CellPlace::mostComponents || mesh.dimension() == 0) {
    LatticePlan plan = LatticePlanner(A).plan(coarseSize, context);
    plan.mostLevels = static_cast<int>(plan.levels.size());
    return plan;
  }
  MatrixProperties compact = A;
  compact.mesh = asFullBox(mesh);
  LatticePlan plan = LatticePlanner(compact).plan(coarseSize, context);
  plan.followsBody = true;
  // Cuts and refinement leave more splines than the box has.
  plan.mostLevels = static_cast<int>(plan.levels.size()) + (mesh.wavenumber > 0 ? 0 : 4);
  return plan;
}

}  // namespace TwoGrid::detail
