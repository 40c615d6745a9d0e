#pragma once

#include <algorithm>
#include <cstdlib>

#include "TwoGrid/direct/frontal/DenseKernels.hpp"

// How the factors of one front are stored, and solves with them.
namespace TwoGrid::detail {

// A front's columns of L, or its rows of U transposed, without the diagonal. They are packed in
// panels: a triangle column by column, and then the rectangle below it.
template <class Scalar>
struct Trapezoid {
  Scalar* values;
  int pivots, size;

  Index length() const { return before(pivots); }

  // From a DenseFront after its elimination, or for U from its transpose. U is given a unit
  // diagonal.
  void pack(const Strided<Scalar>& F) const {
    const auto copy = [&](int i, int j, int count, Scalar* to) {
      if (F.down == 1) return assign(count, &F(i, j), to);
      for (int k = 0; k < count; ++k) to[k] = F(i + k, j) * F(j, j);
    };
    for (int first = 0; first < pivots; first += panelWidth) {
      const Panel panel = panelAt(first);
      for (int j = 0; j < panel.width; ++j) {
        copy(first + j + 1, first + j, panel.width - j - 1, panel.column(j));
        copy(first + panel.width, first + j, panel.below, &panel.rectangle(0, j));
      }
    }
  }

  // X holds a row of `count` right-hand sides for each of the front's unknowns. This solves with
  // the unit triangle, and takes the result out of the border's rows.
  void solve(Scalar* X, int count) const {
    for (int first = 0; first < pivots; first += panelWidth) {
      const Panel panel = panelAt(first);
      prefetch(panel, lookAhead);
      const Strided<Scalar> rows{X + Index{first} * count, count};
      const Strided<Scalar> below = rows.from(0, panel.width);
      for (int j = 0; j + 1 < panel.width; ++j) {
        const Scalar* column = panel.column(j) - (j + 1);
        const Scalar x = rows.data[j];
        if (count == 1) {
          for (int i = j + 1; i < panel.width; ++i) rows.data[i] -= column[i] * x;
        } else {
          for (int i = j + 1; i < panel.width; ++i)
            subtractScaled(count, column[i], &rows(0, j), &rows(0, i));
        }
      }
      count == 1 ? subtractSmallProduct(panel.below, 1, panel.width, panel.rectangle, rows, below)
                 : subtractSmallProduct(count, panel.below, panel.width, rows,
                                        panel.rectangle.transposed(), below);
    }
  }

  // The same with the transpose, given the border's rows.
  void solveTransposed(Scalar* X, int count) const {
    for (int first = (pivots - 1) / panelWidth * panelWidth; first >= 0; first -= panelWidth) {
      const Panel panel = panelAt(first);
      prefetch(panel, -lookAhead);
      const Strided<Scalar> rows{X + Index{first} * count, count};
      const Strided<Scalar> below = rows.from(0, panel.width);
      count == 1
          ? subtractDots(panel.below, panel.width, panel.rectangle, below.data, rows.data)
          : subtractSmallProduct(count, panel.width, panel.below, below, panel.rectangle, rows);
      for (int j = panel.width - 2; j >= 0; --j) {
        const Scalar* column = panel.column(j) - (j + 1);
        if (count == 1) {
          Scalar x = rows.data[j];
          for (int i = panel.width - 1; i > j; --i) x -= column[i] * rows.data[i];
          rows.data[j] = x;
        } else {
          for (int i = panel.width - 1; i > j; --i)
            subtractScaled(count, column[i], &rows(0, i), &rows(0, j));
        }
      }
    }
  }

 private:
  static constexpr int panelWidth = 16;
  static constexpr Index lookAhead = 16384;  // bytes

  struct Panel {
    int width, below;
    Scalar* triangle;
    Strided<Scalar> rectangle;

    Scalar* column(int j) const { return triangle + j * (2 * width - j - 1) / 2; }
  };

  // A small panel is read in no order that the processor can foresee. This asks for as much memory,
  // so many bytes on.
  [[gnu::always_inline]] static void prefetch(const Panel& panel, Index bytes) {
    const auto* const end = reinterpret_cast<const char*>(&panel.rectangle(0, panel.width));
    const auto* line = reinterpret_cast<const char*>(panel.triangle);
    if (end - line > std::abs(bytes)) return;
    for (; line < end; line += 64)
      HostLanes<Scalar>::prefetch(reinterpret_cast<const Scalar*>(line + bytes));
  }

  // The entries in so many first columns.
  Index before(Index columns) const { return columns * (Index{2} * size - columns - 1) / 2; }

  Panel panelAt(int first) const {
    const int width = std::min(panelWidth, pivots - first);
    const int below = size - first - width;
    Scalar* const triangle = values + before(first);
    return {width, below, triangle, {triangle + width * (width - 1) / 2, below}};
  }
};

}  // namespace TwoGrid::detail
