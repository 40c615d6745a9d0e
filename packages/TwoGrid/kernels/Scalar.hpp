#pragma once

#include <Kokkos_Complex.hpp>
#include <Kokkos_Core.hpp>

#include <cmath>
#include <limits>
#include <type_traits>

// Functions that work alike on double and Complex, the two scalars that the solvers compute with.
namespace TwoGrid::detail {

using Complex = Kokkos::complex<double>;

// Preconditioners may be held in single precision. The functions below take it by conversion.
using ComplexFloat = Kokkos::complex<float>;

template <class Scalar>
inline constexpr bool isComplex =
    std::is_same_v<Scalar, Complex> || std::is_same_v<Scalar, ComplexFloat>;

template <class Scalar>
inline constexpr bool isSingle =
    std::is_same_v<Scalar, float> || std::is_same_v<Scalar, ComplexFloat>;

// Only absorbing wave problems run their cycle in single precision, so only complex code is
// compiled for it.
template <class Scalar>
inline constexpr bool hasSingleForm = std::is_same_v<Scalar, Complex>;

template <class Scalar>
using RealOf = std::conditional_t<isSingle<Scalar>, float, double>;
template <class Scalar>
using SingleOf = std::conditional_t<isComplex<Scalar>, ComplexFloat, float>;
template <class Scalar>
using DoubleOf = std::conditional_t<isComplex<Scalar>, Complex, double>;

template <class Scalar>
inline constexpr int realsPerScalar = isComplex<Scalar> ? 2 : 1;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

KOKKOS_FORCEINLINE_FUNCTION double conjugate(double a) { return a; }
KOKKOS_FORCEINLINE_FUNCTION Complex conjugate(const Complex& a) { return {a.real(), -a.imag()}; }

KOKKOS_FORCEINLINE_FUNCTION double realPart(double a) { return a; }
KOKKOS_FORCEINLINE_FUNCTION double realPart(const Complex& a) { return a.real(); }

KOKKOS_FORCEINLINE_FUNCTION double imaginaryPart(double /*a*/) { return 0; }
KOKKOS_FORCEINLINE_FUNCTION double imaginaryPart(const Complex& a) { return a.imag(); }

template <class Scalar>
KOKKOS_FORCEINLINE_FUNCTION Scalar fromParts(double real, [[maybe_unused]] double imaginary) {
  if constexpr (isComplex<Scalar>) {
    return {static_cast<RealOf<Scalar>>(real), static_cast<RealOf<Scalar>>(imaginary)};
  } else {
    return static_cast<Scalar>(real);
  }
}

// In the other precision, or the same.
template <class To, class From>
KOKKOS_FORCEINLINE_FUNCTION To converted(const From& a) {
  return fromParts<To>(realPart(a), imaginaryPart(a));
}

template <class Scalar>
KOKKOS_FORCEINLINE_FUNCTION double absSquared(const Scalar& a) {
  return realPart(conjugate(a) * a);
}

// |real| + |imaginary|: within a factor of sqrt(2) of the magnitude, and much cheaper.
KOKKOS_FORCEINLINE_FUNCTION double abs1(double a) { return ::fabs(a); }
KOKKOS_FORCEINLINE_FUNCTION double abs1(const Complex& a) {
  return abs1(a.real()) + abs1(a.imag());
}

KOKKOS_FORCEINLINE_FUNCTION double magnitude(double a) { return abs1(a); }
KOKKOS_FORCEINLINE_FUNCTION double magnitude(const Complex& a) {
  // hypot() is slow, and needed only if the square is out of range.
  const double square = absSquared(a);
  return square > 1e-290 && square < 1e290 ? ::sqrt(square) : ::hypot(a.real(), a.imag());
}

// Zero too for a number so small that its inverse would overflow.
KOKKOS_FORCEINLINE_FUNCTION double inverseOrZero(double size) {
  return size > 1e-300 ? 1 / size : 0;
}

// One for a size that has no inverse.
KOKKOS_FORCEINLINE_FUNCTION double powerOfTwoNear(double size) {
  return inverseOrZero(size) > 0 ? ::ldexp(1.0, ::ilogb(size)) : 1;
}

template <class Scalar>
bool isFinite(const Scalar& a) {
  return std::isfinite(realPart(a)) && std::isfinite(imaginaryPart(a));
}

}  // namespace TwoGrid::detail
