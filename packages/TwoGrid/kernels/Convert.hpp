#pragma once

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Copies between the two precisions, or within one.
namespace TwoGrid::detail {

// to = scale from + offset on `count` values. What follows them is cleared.
template <class To, class From>
struct CopyReals {
  static constexpr const char* name = "copyReals";
  To* to;
  const From* from;
  Index count;
  double scale = 1;
  double offset = 0;

  KOKKOS_FUNCTION void operator()(Index i) const {
    to[i] = i < count ? static_cast<To>(scale * from[i] + offset) : 0;
  }
};

// So many real numbers, and then zeros up to `end`.
template <class Device, class To, class From>
void copyReals(To* to, const From* from, Index count, Index end, double scale = 1,
               double offset = 0) {
  parallelFor<Device>(end, CopyReals<RealOf<To>, RealOf<From>>{
                               reinterpret_cast<RealOf<To>*>(to),
                               reinterpret_cast<const RealOf<From>*>(from), count, scale, offset});
}

// A copy of a contiguous view.
template <class To, class From>
To inOtherPrecision(const From& from) {
  To to;
  if constexpr (To::rank == 1) {
    to = uninitialised<To>("converted", from.extent(0));
  } else {
    to = uninitialised<To>("converted", from.extent(0), from.extent(1));
  }
  const Index reals = static_cast<Index>(from.span()) * realsPerScalar<typename To::value_type>;
  copyReals<typename To::device_type>(to.data(), from.data(), reals, reals);
  return to;
}

}  // namespace TwoGrid::detail
