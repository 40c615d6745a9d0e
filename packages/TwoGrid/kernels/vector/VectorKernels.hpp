#pragma once

#include "TwoGrid/kernels/Pack.hpp"

// Kernels for runVectorKernel() that every method shares.
namespace TwoGrid::detail {

// y = a x
template <class Scalar>
struct Scale {
  static constexpr const char* name = "scale";
  static constexpr int sums = 0;
  Scalar* y;
  Scalar a;
  const Scalar* x;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* /*sum*/) const {
    (Lanes::load(x + i) * a).store(y + i);
  }
};

// z = y + a x, with the sum z^H z if Measured
template <class Scalar, bool Measured>
struct AddScaled {
  static constexpr const char* name = "addScaled";
  static constexpr int sums = Measured ? 1 : 0;
  Scalar* z;
  const Scalar* y;
  Scalar a;
  const Scalar* x;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, [[maybe_unused]] Lanes* sum) const {
    Lanes result = Lanes::load(y + i);
    result.addScaled(Lanes::load(x + i), a);
    result.store(z + i);
    if constexpr (Measured) sum[0].addInnerProduct(result, result);
  }
};

// z = y + a weights x, row by row; y may be null
template <class Scalar>
struct AddWeighted {
  static constexpr const char* name = "addWeighted";
  static constexpr int sums = 0;
  Scalar* z;
  const Scalar* y;
  Scalar a;
  const Scalar *weights, *x;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* /*sum*/) const {
    Lanes result = y == nullptr ? Lanes{} : Lanes::load(y + i);
    result.addProduct(Lanes::load(weights + i) * a, Lanes::load(x + i));
    result.store(z + i);
  }
};

// The squared norm of a weights x; the weights may be null.
template <class Scalar>
struct WeightedNorm {
  static constexpr const char* name = "weightedNorm";
  static constexpr int sums = 1;
  Scalar a;
  const Scalar *weights, *x;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* sum) const {
    Lanes weighted = weights == nullptr ? Lanes::load(x + i) : Lanes{};
    if (weights != nullptr) weighted.addProduct(Lanes::load(weights + i), Lanes::load(x + i));
    weighted = weighted * a;
    sum[0].addInnerProduct(weighted, weighted);
  }
};

// x^H y
template <class Scalar>
struct Dot {
  static constexpr const char* name = "dot";
  static constexpr int sums = 1;
  const Scalar *x, *y;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* sum) const {
    sum[0].addInnerProduct(Lanes::load(x + i), Lanes::load(y + i));
  }
};

// The inner products among a product y, the residual r and a shadow vector that the short
// recurrences need, in the order shadow^H y, y^H r, y^H y, r^H r, shadow^H r.
template <class Scalar>
struct FusedDots {
  static constexpr int sums = 5;
  const Scalar *r, *shadow;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, const Lanes& y, Lanes* sum) const {
    const Lanes residual = Lanes::load(r + i);
    const Lanes test = Lanes::load(shadow + i);
    sum[0].addInnerProduct(test, y);
    sum[1].addInnerProduct(y, residual);
    sum[2].addInnerProduct(y, y);
    sum[3].addInnerProduct(residual, residual);
    sum[4].addInnerProduct(test, residual);
  }
};

// FusedDots of a product that is already stored.
template <class Scalar>
struct ComputeDots {
  static constexpr const char* name = "computeDots";
  static constexpr int sums = FusedDots<Scalar>::sums;
  const Scalar* y;
  FusedDots<Scalar> dots;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* sum) const {
    dots(i, Lanes::load(y + i), sum);
  }
};

template <class Scalar>
struct Conjugate {
  static constexpr const char* name = "conjugate";
  Scalar* y;
  const Scalar* x;

  KOKKOS_FUNCTION void operator()(Index i) const { y[i] = conjugate(x[i]); }
};

}  // namespace TwoGrid::detail
