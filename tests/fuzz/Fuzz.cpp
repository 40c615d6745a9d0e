// The libFuzzer target for our parsers; TWOGRID_PARSER names one. Each may accept its input or
// throw InputError, and nothing else. The formats of matrices are told by content, so they share
// one entry and differ in their seeds.

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <string>
#include <tuple>
#include <vector>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/deflation/file/SpaceFormat.hpp"
#include "TwoGrid/parameters/Parameters.hpp"
#include "TwoGrid/parameters/SolverList.hpp"
#include "formats/GridValues.hpp"
#include "formats/MatrixFile.hpp"
#include "formats/ParameterFile.hpp"

namespace {

using namespace TwoGrid::detail;

std::string asFile(const std::string& bytes) {
  static const int file = memfd_create("input", 0);
  const auto size = static_cast<ssize_t>(bytes.size());
  if (ftruncate(file, 0) != 0 || pwrite(file, bytes.data(), size, 0) != size) std::abort();
  return "/proc/self/fd/" + std::to_string(file);
}

using Entries = std::vector<std::tuple<std::int64_t, std::int64_t, double, double>>;

// As so many ranks would read it, one after another.
Entries readInParts(const std::string& path, WantedLength length, int count) {
  std::deque<MatrixFile> parts;
  std::vector<MatrixOutline> outlines(count);
  for (int k = 0; k < count; ++k)
    outlines[k] = parts.emplace_back(path, length, FilePart{k, count}).read();
  Entries entries;
  for (MatrixFile& part : parts) {
    const MatrixOutline whole = part.finish(outlines);
    part.entries.forEach([&](const MatrixEntry& entry) {
      const bool inside = entry.row >= 0 && entry.row < whole.rows && entry.column >= 0 &&
                          entry.column < whole.columns;
      if (!inside || !std::isfinite(entry.value.real()) || !std::isfinite(entry.value.imag()))
        std::abort();
      entries.emplace_back(entry.row, entry.column, entry.value.real(), entry.value.imag());
    });
  }
  std::sort(entries.begin(), entries.end());
  return entries;
}

// Three ranks must find what one does. A fault in text must get the very same message.
void readMatrixAndVectors(const std::string& bytes, bool isText) {
  const std::string path = asFile(bytes);
  for (const WantedLength length : {WantedLength(), WantedLength(3)}) {
    const auto outcome = [&](int parts) -> std::pair<Entries, std::string> {
      try {
        return {readInParts(path, length, parts), ""};
      } catch (const TwoGrid::InputError& error) {
        const std::string message = error.what();
        return {{}, isText && message.rfind(path + ": ", 0) != 0 ? message : "refused"};
      }
    };
    if (outcome(1) != outcome(3)) std::abort();
  }
}

void readParameters(const std::string& bytes) {
  const auto list = checkedSolverList(parseParameterFile(asFile(bytes))).parameters;
  const Settings settings = withParameters({}, list);
  resolve(requestOf(settings, methods.at(bytes.size() % methods.size()).method), {});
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
      readMatrixAndVectors({data, size}, size > 0 && data[0] != '\x1F');
    }
  } catch (const TwoGrid::InputError&) {
    return 0;
  }
  return 0;
}
