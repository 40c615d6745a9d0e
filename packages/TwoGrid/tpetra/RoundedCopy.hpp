#pragma once

#include "TwoGrid/tpetra/Layout.hpp"

namespace TwoGrid::detail {

// A copy in single precision of vectors that have come through Tpetra, which holds only double.
template <class Scalar, class Device>
class RoundedCopy {
 public:
  // In the precision of Work, and good until the next call.
  template <class Work, class View>
  Bundle<Work> of(const View& view) {
    if constexpr (isSingle<Work>) {
      const Bundle<Work> copy = roomFor(view);
      for (int j = 0; j < copy.count; ++j)
        copyReals<Device>(copy[j], bundleOf<Scalar>(view)[j], realsOf(view), realsOf(view));
      return copy;
    } else {
      return bundleOf<Scalar>(view);
    }
  }

  // Calls write() on vectors of Work, which then become the view's.
  template <class Work, class View, class Write>
  void fill(const View& view, const Write& write) {
    if constexpr (isSingle<Work>) {
      const Bundle<Work> copy = roomFor(view);
      write(copy);
      for (int j = 0; j < copy.count; ++j)
        copyReals<Device>(bundleOf<Scalar>(view)[j], copy[j], realsOf(view), realsOf(view));
    } else {
      write(bundleOf<Scalar>(view));
    }
  }

 private:
  template <class View>
  static Index realsOf(const View& view) {
    return rowCount(view) * realsPerScalar<typename View::non_const_value_type>;
  }

  template <class View>
  auto roomFor(const View& view) {
    if (columnCount(copy_) < columnCount(view))
      copy_ = uninitialised<decltype(copy_)>("rounded", realsOf(view) / realsPerScalar<Scalar>,
                                             columnCount(view));
    return columns(copy_, 0, columnCount(view));
  }

  Block<SingleOf<Scalar>, Device> copy_;
};

}  // namespace TwoGrid::detail
