// The libFuzzer target for our parsers; TWOGRID_PARSER names one. Each may accept its input or
// throw InputError, and nothing else.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "TwoGrid/io/SpaceFormat.hpp"
#include "TwoGrid/io/text/GridValues.hpp"
#include "TwoGrid/io/text/MatrixMarketParser.hpp"
#include "TwoGrid/io/text/ParameterFile.hpp"
#include "TwoGrid/solver/parameters/Parameters.hpp"

namespace {

using namespace TwoGrid::detail;

std::string asFile(const std::string& bytes) {
  static const int file = memfd_create("input", 0);
  const auto size = static_cast<ssize_t>(bytes.size());
  if (ftruncate(file, 0) != 0 || pwrite(file, bytes.data(), size, 0) != size) std::abort();
  return "/proc/self/fd/" + std::to_string(file);
}

void readMatrixMarket(const std::string& bytes) {
  MatrixMarketParser parser(asFile(bytes), static_cast<std::int64_t>(bytes.size() % 4));
  parser.forEachEntry([&](const MatrixEntry& entry) {
    const bool inside = entry.row >= 0 && entry.row < parser.rows() && entry.column >= 0 &&
                        entry.column < parser.columns();
    if (!inside || !std::isfinite(entry.value.real()) || !std::isfinite(entry.value.imag()))
      std::abort();
  });
}

void readParameters(const std::string& bytes) {
  const auto list =
      parseParameterFile(asFile(bytes), [](const auto& one) { withParameters({}, one); });
  const Settings settings = withParameters({}, list);
  resolve(settings, methods.at(bytes.size() % methods.size()).method, {});
}

// With the header's checksum put right, or no change would get past it.
void readSpace(std::string bytes) {
  constexpr std::size_t words = 13;
  if (bytes.size() > 8 * (words + 1) && bytes.size() % 16 != 1) {
    std::vector<double> header(words);
    std::memcpy(header.data(), bytes.data(), 8 * words);
    SpaceEncoder encoder;
    encoder.vector(header.data(), words);
    bytes.replace(8 * words, 8, encoder.end());
  }
  SpaceDecoder decoder(asFile(bytes));
  for (std::int64_t j = 0; j < decoder.header().vectors; ++j) {
    std::vector<double> values(decoder.header().vectorLength());
    decoder.readVector(values.data());
  }
  decoder.readEnd();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const char* const chosen = std::getenv("TWOGRID_PARSER");
  const std::string parser = chosen != nullptr ? chosen : "";
  try {
    if (parser == "parameters") {
      readParameters({data, size});
    } else if (parser == "velocity") {
      if (readPositiveValues(asFile({data, size}), {3, 2}).size() != 6) std::abort();
    } else if (parser == "space") {
      readSpace({data, size});
    } else {
      readMatrixMarket({data, size});
    }
  } catch (const TwoGrid::InputError&) {
    return 0;
  }
  return 0;
}
