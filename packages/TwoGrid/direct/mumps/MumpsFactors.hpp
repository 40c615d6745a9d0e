#pragma once

#include <Tpetra_Vector.hpp>

#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/direct/Factors.hpp"
#include "TwoGrid/direct/mumps/MumpsLu.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"

namespace TwoGrid::detail {

// A^-1 by factors that MUMPS has made. It leaves each row of x on the rank that eliminated it.
template <class Scalar, class MV>
class MumpsFactors final : public Factors<MV> {
 public:
  using Entry = typename MV::scalar_type;
  using Map = MapOf<MV>;

  MumpsFactors(Teuchos::RCP<const Map> rows, std::shared_ptr<MumpsLu<Scalar>> lu,
               Precision precision)
      : rows_(std::move(rows)), lu_(std::move(lu)), precision_(precision) {}

  Teuchos::RCP<const Map> getDomainMap() const override { return rows_; }
  Teuchos::RCP<const Map> getRangeMap() const override { return rows_; }
  double localBytes() const override { return lu_->localBytes(); }
  bool isSinglePrecision() const override { return precision_ != Precision::Double; }

  void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Entry alpha, Entry beta) const override {
    const bool transposed = mode != Teuchos::NO_TRANS;
    const auto count = static_cast<int>(X.getNumVectors());
    // Each column is brought into the range of single precision.
    std::vector<double> sizes(count, 1);
    if (isSinglePrecision()) X.normInf(Teuchos::arrayViewFromVector(sizes));
    for (double& size : sizes) size = std::isnormal(size) ? size : 1;

    const std::size_t given = localSize(*rows_) / parts;
    std::vector<Scalar> B(given * count);
    for (int j = 0; j < count; ++j) {
      const auto column = X.getData(j);
      const auto* b = reinterpret_cast<const Scalar*>(column.getRawPtr());
      for (std::size_t i = 0; i < given; ++i)
        B[j * given + i] = forTranspose<parts>(transposed, b[i]) / sizes[j];
    }
    const std::vector<Scalar> solved = lu_->solve(B, count, transposed);

    if (std::exchange(transposed_, transposed) != transposed || !import_) {
      import_.emplace(mapOfSolvedRows(), rows_);
      moved_ = MV();
    }
    if (static_cast<int>(moved_.getNumVectors()) != count) {
      moved_ = MV(import_->getSourceMap(), count, false);
      solution_ = MV(rows_, count, false);
    }
    const std::size_t here = solved.size() / count;
    for (int j = 0; j < count; ++j) {
      const auto column = moved_.getDataNonConst(j);
      auto* x = reinterpret_cast<Scalar*>(column.getRawPtr());
      for (std::size_t i = 0; i < here; ++i)
        x[i] = forTranspose<parts>(transposed, solved[j * here + i]) * sizes[j];
    }
    solution_.doImport(moved_, *import_, Tpetra::INSERT);
    Y.update(alpha, solution_, beta);
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  Teuchos::RCP<const Map> mapOfSolvedRows() const {
    std::vector<typename Map::global_ordinal_type> indices;
    const auto base = rows_->getMinAllGlobalIndex();
    for (const Index row : lu_->solvedRows()) {
      for (int part = 0; part < parts; ++part) indices.push_back(base + (row - 1) * parts + part);
    }
    return mapOfIndices(indices, *rows_);
  }

  Teuchos::RCP<const Map> rows_;
  std::shared_ptr<MumpsLu<Scalar>> lu_;
  Precision precision_;
  mutable std::optional<ImportOf<MV>> import_;  // known after the first solve
  mutable bool transposed_ = false;             // that solve
  mutable MV moved_, solution_;
};

}  // namespace TwoGrid::detail
