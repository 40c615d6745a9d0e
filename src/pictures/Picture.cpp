#include "pictures/Picture.hpp"

#include <Teuchos_CommHelpers.hpp>
#include <png.h>

#include <algorithm>
#include <cmath>

namespace TwoGrid::driver {
namespace {

using detail::refuse;
using Rgb = std::array<unsigned char, 3>;

// The pixels come row by row, from the top.
std::string pngOf(const std::vector<Rgb>& pixels, int width) {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = width;
  image.height = pixels.size() / width;
  image.format = PNG_FORMAT_RGB;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, 0);
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels.data(), 0, nullptr) == 0)
    refuse("cannot draw the picture: ", image.message);
  return bytes.substr(0, size);
}

// Blue through white to red, from -1 to 1.
Rgb colourOf(double value) {
  const auto end = value < 0 ? Rgb{33, 80, 160} : Rgb{178, 24, 43};
  const double share = std::min(std::abs(value), 1.0);
  Rgb colour{};
  for (int c = 0; c < 3; ++c)
    colour[c] = static_cast<unsigned char>(std::lround(255 + share * (end[c] - 255)));
  return colour;
}

// A point source would otherwise leave the rest white.
double fullColour(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  const auto at = values.begin() + static_cast<std::ptrdiff_t>((values.size() - 1) * 97 / 100);
  std::nth_element(values.begin(), at, values.end());
  return *at > 0 ? *at : *std::max_element(at, values.end());
}

// Small planes are enlarged a whole number of times, bilinearly.
std::string drawn(const std::vector<double>& values, int width) {
  constexpr int usualSide = 640;
  const auto height = static_cast<int>(values.size() / width);
  const int zoom = std::max(usualSide / std::max(width, height), 1);
  const double scale = detail::inverseOrZero(fullColour(values));
  const auto between = [&](int pixel, int size, const auto& valueAt) {
    const double at = std::clamp((pixel + 0.5) / zoom - 0.5, 0.0, size - 1.0);
    const auto before = static_cast<int>(at);
    return (1 + before - at) * valueAt(before) +
           (at - before) * valueAt(std::min(before + 1, size - 1));
  };
  std::vector<Rgb> pixels;
  for (int y = 0; y < height * zoom; ++y) {
    for (int x = 0; x < width * zoom; ++x) {
      pixels.push_back(colourOf(scale * between(y, height, [&](std::size_t row) {
                                  return between(x, width, [&](int column) {
                                    return values[row * width + column];
                                  });
                                })));
    }
  }
  return pngOf(pixels, width * zoom);
}

}  // namespace

Picture::Picture(const detail::Grid& grid, const std::optional<std::string>& slice,
                 const detail::RealVectors& X) {
  const auto entries = static_cast<std::int64_t>(X.getGlobalLength());
  if (grid.size() < 2 || entries % detail::pointCount(grid) != 0)
    refuse("--picture needs the system's --grid, in 2-D or 3-D");
  entriesPerPoint_ = entries / detail::pointCount(grid);
  std::copy(grid.begin(), grid.end(), sizes_.begin());
  if (grid.size() == 2 && slice) refuse("--slice needs a grid in 3-D");
  if (grid.size() == 2) return;
  normal_ = 1;
  plane_ = sizes_[1] / 2;
  if (!slice) return;
  const std::size_t axis = slice->size() > 2 && (*slice)[1] == '='
                               ? std::string("xyz").find(slice->front())
                               : std::string::npos;
  const double at =
      axis == std::string::npos ? -1 : detail::toNumber(slice->substr(2)).value_or(-1);
  if (at < 0 || at >= static_cast<double>(sizes_[axis]) || at != std::floor(at))
    refuse("--slice must be such as y=", plane_,
           ", with a point of the grid counted from 0, not \"", *slice, '"');
  normal_ = static_cast<int>(axis);
  plane_ = static_cast<std::int64_t>(at);
}

std::string Picture::of(const detail::RealVectors& X) const {
  const int across = normal_ == 0 ? 1 : 0;
  const int down = normal_ == 2 ? 1 : 2;
  std::vector<double> mine(sizes_[across] * sizes_[down]);
  const auto x = X.getData(0);
  for (int i = 0; i < x.size(); ++i) {
    const std::int64_t entry = X.getMap()->getGlobalElement(i);
    const std::int64_t point = entry / entriesPerPoint_;
    const std::array at{point % sizes_[0], point / sizes_[0] % sizes_[1],
                        point / sizes_[0] / sizes_[1]};
    if (entry % entriesPerPoint_ == 0 && at[normal_] == plane_ && std::isfinite(x[i]))
      mine[at[down] * sizes_[across] + at[across]] = x[i];
  }
  std::vector<double> all(mine.size());
  const auto& comm = *X.getMap()->getComm();
  Teuchos::reduceAll<int, double>(comm, Teuchos::REDUCE_SUM, static_cast<int>(all.size()),
                                  mine.data(), all.data());
  std::string png;
  detail::collectively(comm, [&] {
    if (comm.getRank() == 0) png = drawn(all, static_cast<int>(sizes_[across]));
  });
  return png;
}

}  // namespace TwoGrid::driver
