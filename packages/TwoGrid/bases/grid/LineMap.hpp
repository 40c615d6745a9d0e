#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "TwoGrid/kernels/grid/AlongAxis.hpp"
#include "TwoGrid/kernels/grid/Box.hpp"

namespace TwoGrid::detail {

// A sparse matrix between the points of two lines, on the host.
class LineMap {
 public:
  using AppendRow = std::function<void(std::int64_t to, std::vector<Weight>& weights)>;

  struct Row {
    const Weight *first, *last;
    const Weight* begin() const { return first; }
    const Weight* end() const { return last; }
  };

  LineMap(std::int64_t fromSize, std::int64_t toSize, const AppendRow& appendRow);
  static LineMap identity(std::int64_t size);

  std::int64_t fromSize() const { return fromSize_; }
  std::int64_t toSize() const { return static_cast<std::int64_t>(starts_.size()) - 1; }
  Row operator[](std::int64_t to) const {
    return {weights_.data() + starts_[to], weights_.data() + starts_[to + 1]};
  }

  LineMap transposed() const;

  // The shortest range that holds every point which the rows in `to` read.
  Range sourcesOf(const Range& to) const;

  // The part between two ranges, numbered by position in them.
  LineMap between(const Range& from, const Range& to) const;

  template <class Device>
  LineMatrix<Device> onDevice() const {
    return {toDevice<Device>("lineStarts", starts_), toDevice<Device>("lineWeights", weights_),
            fromSize_};
  }

 private:
  std::int64_t fromSize_;
  std::vector<Index> starts_{0};
  std::vector<Weight> weights_;
};

struct LineStep {
  int direction;
  LineMap line;
};

// A prolongation between grids, as the steps to apply in turn.
using LineSteps = std::vector<LineStep>;

}  // namespace TwoGrid::detail
