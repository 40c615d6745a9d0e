#pragma once

// A steel hook of linear tetrahedra, held at the top and loaded inside its bowl. This is the
// application's own code, and none of it is particular to TwoGrid.

#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <array>
#include <cmath>

class Hook {
 public:
  using MV = Tpetra::MultiVector<double>;
  using Node = MV::global_ordinal_type;
  using Point = std::array<double, 3>;

  Teuchos::RCP<Tpetra::CrsMatrix<double>> stiffness;
  Teuchos::RCP<MV> load, coordinates, rigidBodyModes;

  // The cross-section has `across` nodes each way, and there are twelve times as many sections.
  explicit Hook(Node across) : across_(across), along_(12 * across) {
    const auto comm = Tpetra::getDefaultComm();
    const auto nodes = Teuchos::rcp(new Tpetra::Map<>(across * across * along_, 0, comm));
    first_ = nodes->getMinGlobalIndex();
    last_ = nodes->getMaxGlobalIndex();
    const auto unknowns = Teuchos::rcp(
        new Tpetra::Map<>(3 * nodes->getGlobalNumElements(), 3 * (last_ - first_ + 1), 0, comm));
    stiffness = Teuchos::rcp(new Tpetra::CrsMatrix<double>(unknowns, 45));
    load = Teuchos::rcp(new MV(unknowns, 1));
    coordinates = Teuchos::rcp(new MV(nodes, 3));
    rigidBodyModes = Teuchos::rcp(new MV(unknowns, 6));
    for (Node node = first_; node <= last_; ++node) describe(node);
    const std::array<Node, 3> strides{1, across, across * across};
    for (Node corner = 0; corner < strides[2] * (along_ - 1); ++corner) {
      if (corner % across == across - 1 || corner / across % across == across - 1) continue;
      // A cell has six tetrahedra: one for each order in which to go along its three edges.
      std::array<Node, 3> steps = strides;
      do {
        addTetrahedron({corner, corner + steps[0], corner + steps[0] + steps[1],
                        corner + steps[0] + steps[1] + steps[2]});
      } while (std::next_permutation(steps.begin(), steps.end()));
    }
    stiffness->fillComplete();
  }

 private:
  static constexpr double lambda = 121e9, mu = 81e9;  // Lame's constants, in pascals

  static Point cross(const Point& a, const Point& b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
  }
  static double dot(const Point& a, const Point& b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }

  bool isMine(Node node) const { return node >= first_ && node <= last_; }
  bool isHeld(Node node) const { return node < across_ * across_; }

  // From 0 to 1: outwards, from front to back, and from the top to the tip.
  Point sharesOf(Node node) const {
    const auto share = [](Node i, Node n) {
      return static_cast<double>(i) / static_cast<double>(n - 1);
    };
    return {share(node % across_, across_), share(node / across_ % across_, across_),
            share(node / (across_ * across_), along_)};
  }

  // In metres: three quarters of a ring, thickest where it is bent most.
  Point placeOf(Node node) const {
    const auto [outwards, back, on] = sharesOf(node);
    const double width = 0.03 + 0.02 * std::sin(4 * on) * (1 - on / 2);
    const double angle = std::acos(-1.0) * (0.5 + 1.5 * on);
    const double radius = 0.06 + width * outwards;
    return {radius * std::cos(angle), radius * std::sin(angle), 0.8 * width * (back - 0.5)};
  }

  void describe(Node node) {
    const Point place = placeOf(node);
    for (int d = 0; d < 3; ++d) {
      const Node row = 3 * node + d;
      coordinates->replaceGlobalValue(node, d, place[d]);
      rigidBodyModes->replaceGlobalValue(row, d, 1);
      for (int axis = 0; axis < 3; ++axis) {
        Point direction{};
        direction[axis] = 1;
        rigidBodyModes->replaceGlobalValue(row, 3 + axis, cross(direction, place)[d]);
      }
      if (isHeld(node)) stiffness->insertGlobalValues(row, 1, &mu, &row);
    }
    // Ten kilonewtons, on a line across the bottom of the bowl.
    if (node % across_ == 0 && node / (across_ * across_) == 2 * along_ / 3)
      load->replaceGlobalValue(3 * node + 1, 0, -1e4 / static_cast<double>(across_));
  }

  // Adds its part of this rank's rows.
  void addTetrahedron(const std::array<Node, 4>& nodes) {
    if (std::none_of(nodes.begin(), nodes.end(), [&](Node node) { return isMine(node); })) return;
    std::array<Point, 3> edges{};
    for (int i = 0; i < 3; ++i) {
      const Point from = placeOf(nodes[3]);
      const Point to = placeOf(nodes[i]);
      edges[i] = {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
    }
    const double determinant = dot(edges[0], cross(edges[1], edges[2]));
    std::array<Point, 4> gradients{};
    for (int i = 0; i < 3; ++i) {
      for (int d = 0; d < 3; ++d) {
        gradients[i][d] = cross(edges[(i + 1) % 3], edges[(i + 2) % 3])[d] / determinant;
        gradients[3][d] -= gradients[i][d];
      }
    }
    for (int row = 0; row < 12; ++row) {
      const Point& g = gradients[row / 3];
      if (!isMine(nodes[row / 3]) || isHeld(nodes[row / 3])) continue;
      std::array<Node, 12> columns{};
      std::array<double, 12> values{};
      int count = 0;
      for (int column = 0; column < 12; ++column) {
        if (isHeld(nodes[column / 3])) continue;
        const Point& h = gradients[column / 3];
        const int d = row % 3;
        const int e = column % 3;
        columns[count] = 3 * nodes[column / 3] + e;
        values[count++] = std::abs(determinant) / 6 *
                          (lambda * g[d] * h[e] + mu * g[e] * h[d] + (d == e ? mu * dot(g, h) : 0));
      }
      stiffness->insertGlobalValues(3 * nodes[row / 3] + row % 3, count, values.data(),
                                    columns.data());
    }
  }

  Node across_, along_;
  Node first_ = 0, last_ = 0;  // this rank's nodes
};
