#pragma once

#include <string>

#include "TwoGrid/core/Table.hpp"

// Which smoother a level gets, and what that costs.
namespace TwoGrid::detail {

class SmootherModel;
using SmootherId = Id<SmootherModel>;

// Those that automatic choices refer to.
namespace smootherIds {
inline constexpr SmootherId automatic{"Automatic"};
inline constexpr SmootherId chebyshev{"Chebyshev"};
inline constexpr SmootherId ilu{"ILU"};
inline constexpr SmootherId wavefrontIlu{"Wavefront ILU"};
inline constexpr SmootherId gaussSeidel{"Gauss-Seidel"};
}  // namespace smootherIds

struct Smoothing {
  SmootherId kind = smootherIds::automatic;
  int degree = -1;      // Chebyshev's; negative for automatic
  double damping = -1;  // ILU's; likewise

  // With what is still automatic filled in.
  Smoothing orElse(SmootherId usual) const {
    return {kind == smootherIds::automatic ? usual : kind, degree < 0 ? 2 : degree,
            damping < 0 ? 0.5 : damping};
  }
};

class SmootherModel {
 public:
  virtual ~SmootherModel() = default;

  // Its value of the parameter "Smoother".
  virtual SmootherId id() const = 0;

  // Its name and settings, for the table of levels.
  virtual std::string describe(const Smoothing& smoothing) const = 0;

  // The cost of smoothing before the coarse correction and after it, in products with the level's
  // matrix.
  virtual double work(const Smoothing& smoothing) const = 0;

  // Whether a grid level with a stencil of so many diagonals must also be a Tpetra matrix.
  virtual bool needsEntries(int diagonals) const = 0;

  // False if it takes no products with the level's operator, not even for smoothToResidual().
  virtual bool multiplies() const { return true; }
};

const Table<SmootherModel>& smootherModels();

}  // namespace TwoGrid::detail
