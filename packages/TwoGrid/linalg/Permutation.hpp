#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/sparse/PermutedRows.hpp"
#include "TwoGrid/linalg/Operator.hpp"

// A new order for each rank's own unknowns. Unlike a Renumbering, it needs no map and no messages.
namespace TwoGrid::detail {

// The identity if it is made with no order.
template <class Device>
struct Permutation {
  Permutation() = default;

  // From the old number of each node, which has so many unknowns.
  Permutation(const Kokkos::View<int*, Device>& nodes, int components)
      : order(uninitialised<decltype(order)>("order", nodes.size() * components)),
        places(uninitialised<decltype(places)>("places", order.size())),
        given(true) {
    parallelFor<Device>(rowCount(nodes),
                        OrderUnknowns{nodes.data(), components, order.data(), places.data()});
    Kokkos::fence();
  }

  Permutation(const std::vector<int>& nodes, int components)
      : Permutation(toDevice<Device>("nodes", nodes), components) {}

  Permutation inverse() const {
    Permutation back = *this;
    std::swap(back.order, back.places);
    return back;
  }

  template <class Scalar>
  void toNew(const Bundle<Scalar>& x, const Bundle<Scalar>& y) const {
    gather(order, x, y);
  }

  template <class Scalar>
  void toOld(const Bundle<Scalar>& x, const Bundle<Scalar>& y) const {
    gather(places, x, y);
  }

  template <class Space>
  typename Space::Vectors inNewOrder(const Space& space, const typename Space::Vectors& x) const {
    if (!given) return x;
    auto y = space.workVectors("permuted");
    toNew<typename Space::Scalar>(x, y);
    return y;
  }

  Kokkos::View<int*, Device> order, places;  // each unknown's old number, and its new one
  bool given = false;

 private:
  template <class Scalar>
  static void gather(const Kokkos::View<int*, Device>& from, const Bundle<Scalar>& x,
                     const Bundle<Scalar>& y) {
    const Index rows = rowCount(from);
    for (int j = 0; j < x.count; ++j)
      parallelFor<Device>(rows + 1,
                          GatherRows<Scalar>{from.data(), x[j], y[j], rows, paddedRows(rows)});
  }
};

// Applies an operator in the new order to vectors in the old.
template <class Space>
class InOldOrder {
 public:
  using Scalar = typename Space::Scalar;

  InOldOrder(Space& space, Permutation<typename Space::Device> permutation)
      : space_(space), permutation_(std::move(permutation)) {}

  // apply(from, to) is the operator. y serves as its `from`, which it must not need afterwards.
  template <class Apply>
  void operator()(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Apply& apply) {
    if (!permutation_.given) return apply(x, y);
    const Bundle<Scalar> image = work_(space_, x.count);
    permutation_.toNew(x, y);
    apply(y, image);
    permutation_.toOld(image, y);
  }

  double localBytes() const { return work_.localBytes(); }

 private:
  Space& space_;
  Permutation<typename Space::Device> permutation_;
  Workspace<Space> work_;
};

}  // namespace TwoGrid::detail
