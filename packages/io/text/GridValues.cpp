#include "TwoGrid/io/text/GridValues.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <sstream>

#include "TwoGrid/io/text/TextFile.hpp"

namespace TwoGrid::detail {
namespace {

struct Array {
  Grid shape;  // slowest first
  std::vector<double> values;
  bool reversedInFile = false;  // Fortran's order: its indices are those of `shape`, backwards
};

// At most so many.
std::string bytesOf(const std::string& path, std::size_t most) {
  const std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file(gzopen(path.c_str(), "rb"), gzclose);
  if (!file) refuse(path, ": cannot open it: ", std::strerror(errno));
  std::string bytes;
  std::string piece(1U << 16U, 0);
  for (int count = 1; count > 0 && bytes.size() < most;) {
    count = gzread(file.get(), piece.data(), static_cast<unsigned>(piece.size()));
    if (count < 0) refuse(path, ": cannot read it");
    bytes.append(piece, 0, count);
  }
  return bytes;
}

// `kind` is NumPy's: f, i or u.
double numberAt(const char* bytes, char kind, std::size_t size, bool bigEndian) {
  std::uint64_t bits = 0;
  for (std::size_t k = 0; k < size; ++k)
    bits = bits << 8U | static_cast<unsigned char>(bytes[bigEndian ? k : size - 1 - k]);
  if (kind != 'f')
    return kind == 'i' && (bits >> (8 * size - 1)) != 0 ? -1 : static_cast<double>(bits);
  double wide = 0;
  float narrow = 0;
  const auto half = static_cast<std::uint32_t>(bits);
  std::memcpy(&wide, &bits, sizeof wide);
  std::memcpy(&narrow, &half, sizeof narrow);
  return size == sizeof wide ? wide : narrow;
}

std::vector<double> numbersIn(std::string_view bytes, char kind, std::size_t size, bool bigEndian) {
  std::vector<double> values(bytes.size() / size);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = numberAt(&bytes[k * size], kind, size, bigEndian);
  return values;
}

Array fromNpy(const std::string& path, std::string_view bytes) {
  const std::size_t start = bytes.size() > 6 && bytes[6] == 1 ? 10 : 12;
  const auto length = bytes.size() < start
                          ? bytes.size()
                          : static_cast<std::size_t>(numberAt(&bytes[8], 'u', start - 8, false));
  if (bytes.size() < start + length) refuse(path, ": its .npy header is cut short");
  const std::string header(bytes.substr(start, length));
  // What follows a key, between these marks.
  const auto field = [&](const char* key, char open, char close) {
    const std::size_t first = header.find(open, header.find(':', header.find(key)));
    const std::size_t last = first == std::string::npos ? first : header.find(close, first + 1);
    if (last == std::string::npos) refuse(path, ": its .npy header has no ", key);
    return header.substr(first + 1, last - first - 1);
  };
  const std::string type = field("descr", '\'', '\'');
  const std::vector<std::string> known{"f4", "f8", "i2", "i4", "i8", "u2", "u4", "u8"};
  if (type.empty() || std::count(known.begin(), known.end(), type.substr(1)) == 0)
    refuse(path, ": it must hold float32, float64 or whole numbers");
  Array array{{},
              numbersIn(bytes.substr(start + length), type[1], type[2] - '0', type[0] == '>'),
              trimmed(field("fortran_order", ':', ',')) == "True"};
  std::istringstream sizes(field("shape", '(', ')'));
  for (std::int64_t size = 0; sizes >> size; sizes.ignore()) array.shape.push_back(size);
  if (array.reversedInFile) std::reverse(array.shape.begin(), array.shape.end());
  return array;
}

Array fromText(const std::string& path, std::size_t most) {
  TextFile file(path);
  Array array;
  std::int64_t rows = 0;
  std::size_t width = 0;
  bool ragged = false;
  for (std::string line; file.next(line) && array.values.size() <= most;) {
    line.erase(std::min(line.find_first_of("#%"), line.size()));
    std::replace_if(
        line.begin(), line.end(), [](char c) { return c == ',' || c == ';' || c == '"'; }, ' ');
    std::istringstream words(line);
    const std::size_t before = array.values.size();
    for (std::string word; words >> word;) {
      const auto value = toNumber(word);
      if (!value) file.fail("expected only numbers; a title needs a # before it");
      array.values.push_back(*value);
    }
    if (array.values.size() == before) continue;
    if (rows++ == 0) width = array.values.size();
    ragged = ragged || array.values.size() - before != width;
  }
  if (!ragged) array.shape = {rows, static_cast<std::int64_t>(width)};
  return array;
}

bool looksLikeText(std::string_view bytes) {
  const std::string_view start = bytes.substr(0, 4096);
  const auto count = [&](const auto& is) {
    return static_cast<std::size_t>(std::count_if(start.begin(), start.end(), is));
  };
  const auto isOfNumber = [](char c) {
    return std::string_view("0123456789.,;+-eE \t\r\n").find(c) != std::string_view::npos;
  };
  const auto isControl = [](char c) {
    return c > 0 && c < ' ' && c != '\t' && c != '\r' && c != '\n';
  };
  const std::size_t numeric = count(isOfNumber);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t k = 0; k < start.size(); ++k) zeros[k % 2] += start[k] == 0 ? 1 : 0;
  // In UTF-16 every other byte is zero.
  if (zeros[0] + zeros[1] > 0)
    return zeros[0] * zeros[1] == 0 && 20 * (zeros[0] + zeros[1]) + 40 >= 9 * start.size();
  return count(isControl) == 0 &&
         (start.find('\n') != std::string_view::npos || numeric == start.size());
}

Grid withoutOnes(Grid sizes) {
  sizes.erase(std::remove(sizes.begin(), sizes.end(), 1), sizes.end());
  return sizes;
}

std::vector<double> withFirstFastest(const std::vector<double>& lastFastest, const Grid& grid) {
  std::vector<double> values(lastFastest.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    std::size_t from = 0;
    std::size_t rest = k;
    for (const std::int64_t size : grid) {
      from = from * size + rest % size;
      rest /= size;
    }
    values[k] = lastFastest[from];
  }
  return values;
}

}  // namespace

std::vector<double> readPositiveValues(const std::string& path, const Grid& grid) {
  const auto points = static_cast<std::size_t>(pointCount(grid));
  constexpr std::size_t longestHeader = 1U << 17U;
  const std::string bytes = bytesOf(path, sizeof(double) * points + longestHeader);
  const bool isNpy = bytes.rfind("\x93NUMPY", 0) == 0;
  const bool isRaw = !isNpy && !looksLikeText(bytes);
  const Array array = isNpy   ? fromNpy(path, bytes)
                      : isRaw ? Array{{}, numbersIn(bytes, 'f', sizeof(float), false)}
                              : fromText(path, points);
  if (array.values.size() != points) {
    refuse(path, ": ", isRaw ? "read as raw float32, " : "", "it has ",
           array.values.size() > points ? "more" : text("only ", array.values.size()),
           " values for the ", points, " points of the grid ", toString(grid));
  }
  const auto bad = std::find_if(array.values.begin(), array.values.end(),
                                [](double v) { return !(v > 1e-30 && v < 1e30); });
  if (bad != array.values.end()) {
    refuse(path, ": value ", bad - array.values.begin() + 1,
           " is not a positive number of a likely size",
           isRaw ? "; a raw file must be little-endian float32" : "");
  }

  const Grid shape = withoutOnes(array.shape);
  const Grid sizes = withoutOnes(grid);
  const bool backwards = std::equal(shape.begin(), shape.end(), sizes.rbegin(), sizes.rend());
  // Text cannot show more than two sizes.
  const bool flat = shape.size() < 2 || (!isNpy && sizes.size() == 3 && shape[1] == sizes[2]);
  if (!flat && shape != sizes && !backwards)
    refuse(path, ": its array is ", toString(array.shape), ", but the grid is ", toString(grid));
  const bool firstIsFastest = !flat && backwards && (shape != sizes || array.reversedInFile);
  return firstIsFastest ? array.values : withFirstFastest(array.values, grid);
}

}  // namespace TwoGrid::detail
