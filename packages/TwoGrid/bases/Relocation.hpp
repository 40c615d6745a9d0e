#pragma once

#include <Tpetra_Export.hpp>

#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid/tpetra/Layout.hpp"

namespace TwoGrid::detail {

// A coarse level's vectors on the ranks that transfer to and from them. Those may not be the ranks
// that hold them, and several may need one unknown. All is collective.
template <class Scalar, class MV>
class Relocation {
 public:
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;

  // `here` has what this rank needs. It may be the same as `coarse`.
  Relocation(SharedLayout here, SharedLayout coarse)
      : here_(std::move(here)), coarse_(std::move(coarse)) {
    if (here_ != coarse_) moved_.emplace(*here_, *coarse_);
  }

  const SharedLayout& coarse() const { return coarse_; }

  // Its values here, until the next call.
  const Scalar* fetch(const Bundle<Scalar>& coarse) {
    if (!moved_) return coarse[0];
    coarse_->writeWhole(coarse, moved_->there);
    moved_->here.doImport(moved_->there, moved_->toOwners, Tpetra::INSERT);
    here_->readWhole(moved_->here, moved_->values);
    return moved_->values.data();
  }

  // write(values) gives this rank's terms, and `coarse` becomes their sums.
  template <class Write>
  void sumInto(const Bundle<Scalar>& coarse, const Write& write) {
    write(moved_ ? moved_->values.data() : coarse[0]);
    if (!moved_) return;
    here_->writeWhole(moved_->values, moved_->here);
    moved_->there.putScalar(0);
    moved_->there.doExport(moved_->here, moved_->toOwners, Tpetra::ADD);
    coarse_->readWhole(moved_->there, coarse);
  }

 private:
  struct Moved {
    Moved(Layout<Scalar, MV>& from, Layout<Scalar, MV>& to)
        : toOwners(from.map(), to.map()),
          here(from.map(), 1),
          there(to.map(), 1),
          values(from.space().zeros("coarse values")) {}

    ExportOf<MV> toOwners;
    MV here, there;
    typename Layout<Scalar, MV>::Vectors values;
  };

  SharedLayout here_, coarse_;
  std::optional<Moved> moved_;
};

}  // namespace TwoGrid::detail
