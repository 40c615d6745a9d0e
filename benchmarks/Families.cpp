#include "Families.hpp"

#include <array>
#include <cmath>
#include <complex>

#include "TwoGrid/kernels/Random.hpp"
#include "gallery/Gallery.hpp"
#include "gallery/Stencil.hpp"

namespace TwoGrid::families {
namespace {

using detail::Communicator;
using detail::Grid;
using detail::GridPoint;
using Field = std::function<double(const GridPoint&, int direction)>;

enum class Boundary {
  Removed,      // Dirichlet, with the boundary points left out
  Kept,         // Dirichlet, as identity rows whose columns stay
  CellCentred,  // Dirichlet, half a step outside
  Neumann,      // half a step outside
  Mirrored,     // Neumann on the boundary points, by a ghost point
  OneSided,     // absorbing, as rows of first differences, which are out of scale
  Periodic,
};

// -div(diffusion grad u) + mixed u_xy + wind . grad u - k^2 u on the unit box, not scaled by h.
struct Equation {
  Grid grid;
  Boundary boundary = Boundary::Removed;
  double kSquared = 0;
  Field diffusion = [](const GridPoint& /*at*/, int /*direction*/) { return 1; };
  Field wind = [](const GridPoint& /*at*/, int /*direction*/) { return 0; };
  bool upwind = true;
  double mixed = 0;

  // True if the point's row is a boundary condition.
  template <class Add>
  bool addCondition(const GridPoint& at, const Add& add) const {
    if (boundary != Boundary::Kept && boundary != Boundary::OneSided) return false;
    bool onBoundary = false;
    for (int k = 0; k < 2 * at.directions(); ++k) {
      const int side = k % 2 * 2 - 1;
      if (at.moved(k / 2, side).inside()) continue;
      onBoundary = true;
      if (boundary == Boundary::Kept) break;
      add(at, {1 / at.spacing(k / 2), -std::sqrt(kSquared)});
      add(at.moved(k / 2, -side), -1 / at.spacing(k / 2));
    }
    if (onBoundary && boundary == Boundary::Kept) add(at, 1);
    return onBoundary;
  }

  template <class Add>
  void addNeighbour(const GridPoint& at, int d, int side, double weight, const Add& add) const {
    const GridPoint next = at.moved(d, side);
    add(at, weight);
    if (next.inside()) return add(next, -weight);
    if (boundary == Boundary::CellCentred) add(at, weight);
    if (boundary == Boundary::Neumann) add(at, -weight);
    if (boundary == Boundary::Mirrored) add(at.moved(d, -side), -weight);
    if (boundary == Boundary::Periodic)
      add(next.moved(d, -side * static_cast<int>(grid[d])), -weight);
  }

  System on(const Communicator& comm) const {
    const bool complex = boundary == Boundary::OneSided;
    const auto A =
        detail::stencilMatrix(grid, complex, comm, [&](const GridPoint& at, const auto& add) {
          if (addCondition(at, add)) return;
          add(at, -kSquared);
          for (int k = 0; k < 2 * at.directions(); ++k) {
            const int d = k / 2;
            const int side = k % 2 * 2 - 1;
            const double h = at.spacing(d);
            const double face = 2 / (1 / diffusion(at, d) + 1 / diffusion(at.moved(d, side), d));
            const double against = -side * wind(at, d);
            addNeighbour(at, d, side,
                         face / (h * h) + (upwind ? std::max(against, 0.0) : against / 2) / h, add);
            if (mixed != 0)
              add(at.moved(0, 2 * d - 1).moved(1, side), mixed * (2 * d - 1) * side / (4 * h * h));
          }
        });
    return {A, grid, 1, complex};
  }
};

Field constant(double x, double y, double z = 1) {
  return [=](const GridPoint& /*at*/, int d) { return std::array{x, y, z}[d]; };
}

double vortex(const GridPoint& at, int d) {
  const double x = 2 * at.coordinate(0) - 1;
  const double y = 2 * at.coordinate(1) - 1;
  return std::array{2 * y * (1 - x * x), -2 * x * (1 - y * y), 0.3}[d];
}

// A random power of ten, up to `decades`, in each of `cells` cells a direction.
Field patches(int cells, double decades, bool twoValued) {
  return [=](const GridPoint& at, int /*direction*/) {
    std::uint64_t cell = 0;
    for (int d = 0; d < at.directions(); ++d)
      cell = cell * (cells + 2) + static_cast<int>(cells * at.coordinate(d));
    const double draw = detail::randomUniform(7, cell);
    return std::pow(10.0, decades * (twoValued ? std::round(draw) : draw));
  };
}

// Plane strain by central differences, with Lame's lambda four times mu.
System elasticity(int n, const Communicator& comm) {
  constexpr double lambdaPlusMu = 5;
  const Grid grid{n, n / 2};
  const std::int64_t size = 2 * detail::pointCount(grid);
  const auto A =
      detail::assembleRealForm(size, size, false, {comm, 2}, [&](detail::RealFormRow& row) {
        const GridPoint at(grid, row.unknown() / 2);
        const auto own = static_cast<int>(row.unknown() % 2);
        const auto add = [&](const GridPoint& to, int component, double weight) {
          if (to.inside()) row.add(2 * to.number() + component, weight);
        };
        for (int k = 0; k < 4; ++k) {
          const int side = k % 2 * 2 - 1;
          const double weight = k / 2 == own ? 1 + lambdaPlusMu : 1;
          add(at, own, weight);
          add(at.moved(k / 2, side), own, -weight);
          add(at.moved(0, k / 2 * 2 - 1).moved(1, side), 1 - own,
              -lambdaPlusMu * (k < 2 ? -side : side) / 4);
        }
      });
  return {A, grid, 2};
}

Family equation(std::string name, const std::function<Equation(int n)>& ofSize) {
  return {std::move(name), [=](int n, const Communicator& comm) { return ofSize(n).on(comm); }};
}

Family gallery(std::string name, const std::function<detail::GalleryRequest(int n)>& ofSize) {
  return {std::move(name), [=](int n, const Communicator& comm) {
            const auto problem = detail::galleryProblem(ofSize(n), comm);
            return System{problem.matrix, ofSize(n).grid, 1, problem.complex};
          }};
}

// The wavenumber that is k at n = 511.
double scaled(double k, int n) { return k * (n + 1) / 512; }

Grid cube(int n) {
  const std::int64_t edge = std::lround(std::cbrt(n * n));
  return {edge + 1, edge, edge - 2};
}

Family waves(std::string name, Boundary boundary) {
  return equation(std::move(name), [=](int n) {
    return Equation{{n, n - 6}, boundary, std::pow(scaled(70, n), 2)};
  });
}

Family convection(std::string name, const Field& wind, double peclet, bool upwind) {
  return equation(std::move(name), [=](int n) {
    const double viscosity = 1 / (peclet * n);
    return Equation{{n, n}, Boundary::Removed, 0, constant(viscosity, viscosity), wind, upwind};
  });
}

Family diffusion(std::string name, const Field& coefficient, double mixed = 0) {
  return equation(std::move(name), [=](int n) {
    return Equation{{n, n}, Boundary::Removed, 0, coefficient, constant(0, 0), true, mixed};
  });
}

}  // namespace

const std::vector<Family>& all() {
  using Request = detail::GalleryRequest;
  static const std::vector<Family> families{
      gallery("Helmholtz, wavenumber 200",
              [](int n) {
                return Request{"helmholtz", {n, n}, false, scaled(200, n)};
              }),
      gallery("Helmholtz, three layers",
              [](int n) {
                return Request{"helmholtz", {n, n}, false, scaled(75, n), 2};
              }),
      gallery("Helmholtz, absorbing",
              [](int n) {
                return Request{"helmholtz", {n, n}, false, scaled(100, n), 1, true};
              }),
      gallery("Helmholtz, layers and absorbing, to wavenumber 200",
              [](int n) {
                return Request{"helmholtz", {n, n}, false, scaled(100, n), 2, true};
              }),
      gallery("Helmholtz, uneven sizes",
              [](int n) {
                return Request{"helmholtz", {n + 22, n * 5 / 6}, false, scaled(80, n)};
              }),
      gallery("Helmholtz, cells of aspect 4",
              [](int n) {
                return Request{"helmholtz", {std::int64_t{2} * n, n / 2}, false, scaled(50, n)};
              }),
      waves("Helmholtz, Dirichlet rows kept", Boundary::Kept),
      waves("Helmholtz, cell centres", Boundary::CellCentred),
      waves("Helmholtz, Neumann at cell faces", Boundary::Neumann),
      waves("Helmholtz, Neumann by ghost points", Boundary::Mirrored),
      waves("Helmholtz, absorbing rows out of scale", Boundary::OneSided),
      waves("Helmholtz, periodic", Boundary::Periodic),
      gallery("Helmholtz in 3-D, absorbing",
              [](int n) {
                return Request{"helmholtz", cube(n), false, 0.3 * static_cast<double>(cube(n)[0]),
                               1,           true};
              }),
      gallery("Helmholtz in 1-D",
              [](int n) {
                return Request{"helmholtz", {std::int64_t{n} * n}, false, 10.0 * n};
              }),
      gallery("Biharmonic, uneven sizes",
              [](int n) {
                return Request{"biharmonic", {n * 6 / 10, n * 4 / 10}};
              }),
      gallery("Biharmonic in 3-D",
              [](int n) {
                return Request{"biharmonic", cube(n)};
              }),
      convection("Recirculation, upwind, cell Peclet 200", vortex, 100, true),
      convection("Recirculation, central, cell Peclet 4", vortex, 2, false),
      convection("Constant wind, upwind, cell Peclet 1000", constant(1, -0.6), 1000, true),
      convection("Constant wind, central, cell Peclet 10", constant(1, -0.6), 10, false),
      equation("Recirculation in 3-D, upwind",
               [](int n) {
                 return Equation{cube(n), Boundary::Removed, 0, constant(1e-4, 1e-4, 1e-4), vortex};
               }),
      diffusion("Anisotropy 1e4 along x", constant(1, 1e-4)),
      diffusion("Anisotropy 1e4 along y", constant(1e-4, 1)),
      equation("Anisotropy 1e4 along a periodic direction",
               [](int n) {
                 return Equation{{n, n}, Boundary::Periodic, -1, constant(1, 1e-4)};
               }),
      diffusion("Anisotropy 1e3 at 30 degrees", constant(0.75025, 0.25075), 0.865),
      diffusion("Anisotropy that changes direction",
                [](const GridPoint& at, int d) {
                  return std::pow(1e3, (2 * d - 1) * (at.coordinate(0) - 0.5));
                }),
      equation("Anisotropy 1e3 in planes of 3-D",
               [](int n) {
                 return Equation{cube(n), Boundary::Removed, 0, constant(1, 1e-3, 1)};
               }),
      diffusion("Jumps of 1e6 between 19x19 patches", patches(19, 6, true)),
      diffusion("Coefficients random over 1e4 at each point", patches(4000, 4, false)),
      equation("Jumps of 1e4 in 3-D",
               [](int n) {
                 return Equation{cube(n), Boundary::Removed, 0, patches(7, 4, true)};
               }),
      equation(
          "Jumps of 1e3 with wind",
          [](int n) {
            return Equation{{n, n}, Boundary::Removed, 0, patches(7, 3, true), constant(100, 50)};
          }),
      equation("Poisson in a thin slab, Neumann",
               [](int n) {
                 return Equation{{n / 2, 4, n / 2}, Boundary::Neumann, -1};
               }),
      equation("Poisson in 3-D, periodic",
               [](int n) {
                 return Equation{cube(n), Boundary::Periodic, -0.01};
               }),
      {"Elasticity, two unknowns a node", elasticity},
  };
  return families;
}

}  // namespace TwoGrid::families
