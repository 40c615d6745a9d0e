#include "formats/readers/Precision.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <set>

#include "formats/Fields.hpp"
#include "formats/NumberStream.hpp"

// Each reading is given about the number of bits that it takes to write its values down.
namespace TwoGrid::detail {
namespace {

// A short mantissa, in binary or in decimal, costs its digits and its length; any other, all bits.
template <class Real>
double mantissaBits(Real value) {
  int exponent = 0;
  double bits = 0;
  for (Real rest = std::frexp(std::abs(value), &exponent); rest > 0; ++bits)
    rest = 2 * rest - std::floor(2 * rest);
  std::array<char, 32> written{};
  std::to_chars(written.data(), &written.back(), value, std::chars_format::scientific);
  const auto digits =
      std::count_if(written.begin(), std::find(written.begin(), written.end(), 'e'), isDigit);
  bits = std::min(bits, std::log2(10.0) * static_cast<double>(digits));
  return std::min<double>(bits + std::log2(bits), std::numeric_limits<Real>::digits);
}

// An imaginary part is usually near the real part in size.
template <class Real>
double bitsOf(Real real, Real imaginary = 0) {
  if (!std::isfinite(real) || !std::isfinite(imaginary)) return 1000;
  if (real == 0) return imaginary == 0 ? 0 : bitsOf(imaginary) + 2;
  // A whole number's exponent follows from its digits, but for any trailing zeros.
  int exponent = std::abs(std::ilogb(real));
  if (real == std::floor(real)) {
    exponent = 0;
    for (Real rest = real; std::fmod(rest, 2) == 0; rest /= 2) ++exponent;
  }
  const double bits = mantissaBits(real) + std::log2(1 + exponent);
  if (imaginary == 0) return bits;
  const int gap = std::abs(std::ilogb(imaginary) - std::ilogb(real));
  return bits + mantissaBits(imaginary) + 2 + 2 * std::log2(1 + gap);
}

// It has a sign, 15 bits of exponent and 112 of fraction, of which a double holds the first 52.
double bitsOfQuadruple(const char* bytes) {
  const auto high = numberAt<std::uint64_t>(bytes, true);
  const auto low = numberAt<std::uint64_t>(bytes + 8, true);
  if (high << 1U == 0 && low == 0) return 0;
  const int exponent = static_cast<int>(high << 1U >> 49U) - 16383;
  const double mantissa = 1 + std::ldexp(high << 16U | low >> 48U, -64);
  const double bits = bitsOf(std::ldexp(mantissa, exponent));
  return low << 4U == 0 && bits > 0 ? bits : 113 + std::log2(1 + std::abs(exponent));
}

}  // namespace

bool seemsOfAnotherPrecision(std::string_view bytes, bool complex) {
  const std::size_t size = complex ? 16 : 8;
  std::set<std::string_view> distinct;
  for (; bytes.size() >= size; bytes.remove_prefix(size)) distinct.insert(bytes.substr(0, size));
  // Both readings of many values cost much the same, so the other must gain this on each.
  constexpr double handicap = 0.4;
  double saved = handicap;
  double leastExponent = 1024;
  for (const std::string_view value : distinct) {
    const char* const at = value.data();
    const auto real = numberAt<double>(at, true);
    saved += bitsOf(real, complex ? numberAt<double>(at + 8, true) : 0) - handicap -
             (complex ? bitsOfQuadruple(at)
                      : bitsOf(numberAt<float>(at, true), numberAt<float>(at + 4, true)));
    if (real != 0) leastExponent = std::min(leastExponent, std::abs(std::logb(real)));
  }
  // Single-precision numbers beyond 100 make doubles that are all beyond 1e12, as few systems' are.
  if (!complex && leastExponent < 1024) saved += std::max(leastExponent - 40, 0.0) / 4;
  // The stencil -1, 2, -1 in single precision saves nearly 3.
  return saved > 1.7;
}

}  // namespace TwoGrid::detail
