#include "TwoGrid/io/text/formats/Precision.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <set>

#include "TwoGrid/io/text/Fields.hpp"
#include "TwoGrid/io/text/NumberStream.hpp"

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
  const double bits = mantissaBits(real) + std::log2(1 + std::abs(std::ilogb(real)));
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
  double saved = 0;
  for (const std::string_view value : distinct) {
    const char* const at = value.data();
    saved += bitsOf(numberAt<double>(at, true), complex ? numberAt<double>(at + 8, true) : 0) -
             (complex ? bitsOfQuadruple(at)
                      : bitsOf(numberAt<float>(at, true), numberAt<float>(at + 4, true)));
  }
  // The stencil -1, 2, -1 in single precision saves 3.
  return saved > 2;
}

}  // namespace TwoGrid::detail
