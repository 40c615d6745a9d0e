#include "TwoGrid/io/text/Png.hpp"

#include <zlib.h>

#include <new>

namespace TwoGrid::detail {
namespace {

std::string bigEndian(std::size_t value) {
  return {static_cast<char>(value >> 24U), static_cast<char>(value >> 16U),
          static_cast<char>(value >> 8U), static_cast<char>(value)};
}

const Bytef* bytesOf(const std::string& text) {
  return reinterpret_cast<const Bytef*>(text.data());
}

std::string chunk(const std::string& type, const std::string& data) {
  const std::string body = type + data;
  return bigEndian(data.size()) + body +
         bigEndian(crc32(0, bytesOf(body), static_cast<uInt>(body.size())));
}

}  // namespace

std::string pngOf(const std::vector<Rgb>& pixels, int width) {
  // Filter 1 stores each byte less that of the pixel to its left.
  std::string rows;
  for (std::size_t k = 0; k < pixels.size(); ++k) {
    if (k % width == 0) rows += '\1';
    for (int c = 0; c < 3; ++c)
      rows += static_cast<char>(pixels[k][c] - (k % width == 0 ? 0 : pixels[k - 1][c]));
  }
  uLongf size = compressBound(rows.size());
  std::string packed(size, 0);
  if (compress(reinterpret_cast<Bytef*>(packed.data()), &size, bytesOf(rows), rows.size()) != Z_OK)
    throw std::bad_alloc();
  packed.resize(size);
  const std::string eightBitRgb{8, 2, 0, 0, 0};
  return "\x89PNG\r\n\x1a\n" +
         chunk("IHDR", bigEndian(width) + bigEndian(pixels.size() / width) + eightBitRgb) +
         chunk("IDAT", packed) + chunk("IEND", "");
}

}  // namespace TwoGrid::detail
