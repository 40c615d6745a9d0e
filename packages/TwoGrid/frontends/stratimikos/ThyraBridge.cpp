#include "TwoGrid/frontends/stratimikos/ThyraBridge.hpp"

#include <Thyra_AddedLinearOpBase.hpp>
#include <Thyra_BlockedLinearOpBase.hpp>
#include <Thyra_DiagonalLinearOpBase.hpp>
#include <Thyra_IdentityLinearOpBase.hpp>
#include <Thyra_ProductMultiVectorBase.hpp>
#include <Thyra_ProductVectorSpaceBase.hpp>
#include <Thyra_ScaledAdjointLinearOpBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Thyra_ZeroLinearOpBase.hpp>

#include <algorithm>
#include <utility>

#include "TwoGrid/tpetra/plain/PlainOperator.hpp"

namespace TwoGrid::detail {
namespace {

template <template <class, class, class, class> class Object>
using DefaultTypeOf = TpetraTypeOf<DefaultVectors, Object>;
using Extraction = DefaultTypeOf<Thyra::TpetraOperatorVectorExtraction>;
using ThyraVectors = Thyra::MultiVectorBase<double>;
using Terms = ThyraAsTpetra::Terms;

// A block that is not Tpetra's gives null.
std::vector<FlatSpace::Map> mapsWithin(const ThyraSpace& space) {
  if (const auto* tpetra =
          dynamic_cast<const DefaultTypeOf<Thyra::TpetraVectorSpace>*>(space.get()))
    return {tpetra->getTpetraMap()};
  const auto* product = dynamic_cast<const Thyra::ProductVectorSpaceBase<double>*>(space.get());
  if (product == nullptr) return {FlatSpace::Map()};
  std::vector<FlatSpace::Map> maps;
  for (int k = 0; k < product->numBlocks(); ++k) {
    const auto inner = mapsWithin(product->getBlock(k));
    maps.insert(maps.end(), inner.begin(), inner.end());
  }
  return maps;
}

std::size_t localSizeOf(const ThyraSpace& space) {
  std::size_t size = 0;
  for (const auto& map : mapsWithin(space)) size += localSize(*map);
  return size;
}

// Calls use(block, first) for each Tpetra block of x, which begins at `first` in this rank's part
// of the flat vector. Returns where x ends.
template <class Use>
std::size_t forEachBlock(const ThyraVectors& x, std::size_t first, const Use& use) {
  if (const auto* product = dynamic_cast<const Thyra::ProductMultiVectorBase<double>*>(&x)) {
    for (int k = 0; k < product->productSpace()->numBlocks(); ++k)
      first = forEachBlock(*product->getMultiVectorBlock(k), first, use);
    return first;
  }
  if (!FlatSpace::holdsTpetra(x))
    refuse("TwoGrid needs Thyra vectors that hold Tpetra's, not ", x.description());
  const auto block = Extraction::getConstTpetraMultiVector(Teuchos::rcpFromRef(x));
  use(*block, first);
  return first + block->getLocalLength();
}

void requireLength(const ThyraVectors& X, const MapOf<DefaultVectors>& map) {
  const auto order = static_cast<Thyra::Ordinal>(map.getGlobalNumElements());
  if (X.range()->dim() != order)
    refuse("a vector has ", X.range()->dim(), " rows and the operator has ", order);
}

std::optional<Terms> termsOf(const ThyraOp& op);

// False if the operator has none.
bool addTermsOf(const ThyraOp& op, std::size_t firstRow, std::size_t firstColumn, Terms& terms) {
  const auto more = termsOf(op);
  for (auto term : more.value_or(Terms())) {
    term.firstRow += firstRow;
    term.firstColumn += firstColumn;
    terms.push_back(term);
  }
  return more.has_value();
}

std::optional<Terms> termsOfBlocks(const Thyra::BlockedLinearOpBase<double>& blocks) {
  const auto range = blocks.productRange();
  const auto domain = blocks.productDomain();
  Terms terms;
  std::size_t row = 0;
  for (int i = 0; i < range->numBlocks(); row += localSizeOf(range->getBlock(i++))) {
    std::size_t column = 0;
    for (int j = 0; j < domain->numBlocks(); column += localSizeOf(domain->getBlock(j++))) {
      if (!addTermsOf(blocks.getBlock(i, j), row, column, terms)) return std::nullopt;
    }
  }
  return terms;
}

std::optional<Terms> termsOf(const ThyraOp& op) {
  if (op.is_null() || dynamic_cast<const Thyra::ZeroLinearOpBase<double>*>(op.get()) != nullptr)
    return Terms();
  if (const auto matrix = unwrapped(op); !matrix.is_null()) return Terms{{matrix}};
  if (!FlatSpace::canFlatten(op->range()) || !FlatSpace::canFlatten(op->domain()))
    return std::nullopt;
  if (const auto* outer = dynamic_cast<const Thyra::ScaledAdjointLinearOpBase<double>*>(op.get())) {
    auto terms = termsOf(outer->getOrigOp());
    if (!terms) return terms;
    for (auto& term : *terms) {
      term.factor *= outer->overallScalar();
      if (Thyra::real_trans(outer->overallTransp()) != Thyra::NOTRANS) term.transpose();
    }
    return terms;
  }
  if (const auto* blocks = dynamic_cast<const Thyra::BlockedLinearOpBase<double>*>(op.get()))
    return termsOfBlocks(*blocks);
  if (const auto* sum = dynamic_cast<const Thyra::AddedLinearOpBase<double>*>(op.get())) {
    Terms terms;
    for (int k = 0; k < sum->numOps(); ++k) {
      if (!addTermsOf(sum->getOp(k), 0, 0, terms)) return std::nullopt;
    }
    return terms;
  }
  if (const auto* D = dynamic_cast<const Thyra::DiagonalLinearOpBase<double>*>(op.get()))
    return Terms{{{}, FlatSpace(op->range()).flattened(*D->getDiag())}};
  if (dynamic_cast<const Thyra::IdentityLinearOpBase<double>*>(op.get()) == nullptr)
    return std::nullopt;
  const auto ones = Teuchos::rcp(new DefaultVectors(FlatSpace(op->range()).map(), 1, false));
  ones->putScalar(1);
  return Terms{{{}, ones}};
}

Thyra::EOpTransp modeOf(bool transposed) { return transposed ? Thyra::TRANS : Thyra::NOTRANS; }

}  // namespace

DefaultOperator unwrapped(const ThyraOp& op) {
  const auto* wrapper = dynamic_cast<const DefaultTypeOf<Thyra::TpetraLinearOp>*>(op.get());
  return wrapper != nullptr ? wrapper->getConstTpetraOperator() : Teuchos::null;
}

bool FlatSpace::canFlatten(const ThyraSpace& space) {
  const auto maps = mapsWithin(space);
  return !maps.empty() &&
         std::none_of(maps.begin(), maps.end(), [](const Map& map) { return map.is_null(); });
}

FlatSpace::FlatSpace(const ThyraSpace& space) : space_(space) {
  if (!canFlatten(space))
    refuse(
        "TwoGrid needs a Thyra operator on Tpetra vectors of the default types, or blocks of them");
  const auto maps = mapsWithin(space);
  map_ = maps.front();
  if (maps.size() == 1) return;
  std::vector<DefaultVectors::global_ordinal_type> indices;
  DefaultVectors::global_ordinal_type first = 0;
  for (const Map& block : maps) {
    const Map plain = Relabelling<DefaultVectors>(block).plain();
    for (int i = 0; i < static_cast<int>(localSize(*plain)); ++i)
      indices.push_back(first + plain->getGlobalElement(i) - plain->getMinAllGlobalIndex());
    first += static_cast<DefaultVectors::global_ordinal_type>(plain->getGlobalNumElements());
  }
  map_ = Teuchos::rcp(
      new MapOf<DefaultVectors>(first, Teuchos::arrayViewFromVector(indices), 0, map_->getComm()));
}

bool FlatSpace::holdsTpetra(const ThyraVectors& X) {
  return dynamic_cast<const DefaultTypeOf<Thyra::TpetraMultiVector>*>(&X) != nullptr ||
         dynamic_cast<const DefaultTypeOf<Thyra::TpetraVector>*>(&X) != nullptr;
}

Teuchos::RCP<const DefaultVectors> FlatSpace::flattened(const ThyraVectors& X) const {
  if (holdsTpetra(X)) return Extraction::getConstTpetraMultiVector(Teuchos::rcpFromRef(X));
  requireLength(X, *map_);
  const auto flat = Teuchos::rcp(new DefaultVectors(map_, X.domain()->dim()));
  for (std::size_t j = 0; j < flat->getNumVectors(); ++j) {
    forEachBlock(*X.col(static_cast<Thyra::Ordinal>(j)), 0,
                 [&](const DefaultVectors& block, std::size_t first) {
                   flat->getVectorNonConst(j)
                       ->offsetViewNonConst(block.getMap(), first)
                       ->update(1, block, 0);
                 });
  }
  return flat;
}

void FlatSpace::copy(const DefaultVectors& from, ThyraVectors& to) const {
  requireLength(to, *map_);
  for (std::size_t j = 0; j < from.getNumVectors(); ++j) {
    forEachBlock(*to.col(static_cast<Thyra::Ordinal>(j)), 0,
                 [&](const DefaultVectors& block, std::size_t first) {
                   // A copy of a Tpetra vector is a view of it.
                   DefaultVectors(block).update(
                       1, *from.getVector(j)->offsetView(block.getMap(), first), 0);
                 });
  }
}

ThyraAsTpetra::ThyraAsTpetra(ThyraOp op, FlatSpace range, FlatSpace domain, bool transposed)
    : op_(std::move(op)),
      range_(std::move(range)),
      domain_(std::move(domain)),
      transposed_(transposed) {
  if (transposed) std::swap(range_, domain_);
}

bool ThyraAsTpetra::canApply(const ThyraOp& op, bool transposed) {
  if (op->opSupported(modeOf(transposed))) return true;
  const auto terms = op->opSupported(modeOf(!transposed)) ? termsOf(op) : std::nullopt;
  return terms && std::all_of(terms->begin(), terms->end(), [](const auto& term) {
           return term.matrix.is_null() || dynamic_cast<const DefaultTypeOf<Tpetra::RowMatrix>*>(
                                               term.matrix.get()) != nullptr;
         });
}

// A BlockCrsMatrix, for one, cannot apply its transpose.
void ThyraAsTpetra::refresh() {
  if (op_->opSupported(modeOf(transposed_))) return;
  const auto opposite = Teuchos::rcp(new ThyraAsTpetra(
      op_, transposed_ ? domain_ : range_, transposed_ ? range_ : domain_, !transposed_));
  transpose_ = PlainOperator<DefaultVectors>(opposite, Relabelling<DefaultVectors>(domain_.map()),
                                             Relabelling<DefaultVectors>(range_.map()))
                   .entries();
  if (transpose_.is_null())
    refuse("the operator cannot apply its transpose, and its entries cannot be read");
}

void ThyraAsTpetra::apply(const DefaultVectors& X, DefaultVectors& Y, Teuchos::ETransp mode,
                          double alpha, double beta) const {
  if (mode != Teuchos::NO_TRANS) refuse("this operator cannot apply its transpose");
  if (!transpose_.is_null()) {
    return transpose_->apply(*X.offsetView(transpose_->getRangeMap(), 0),
                             *Y.offsetViewNonConst(transpose_->getDomainMap(), 0), Teuchos::TRANS,
                             alpha, beta);
  }
  // NOX's Jacobian-free operator takes one column at a time, and ignores alpha and beta. MueLu's
  // preconditioner takes only multivectors.
  if (x_.is_null()) {
    x_ = Thyra::createMembers(domain_.space(), 1);
    y_ = Thyra::createMembers(range_.space(), 1);
  }
  for (std::size_t j = 0; j < X.getNumVectors(); ++j) {
    domain_.copy(*X.getVector(j), *x_);
    y_->assign(0.0);
    op_->apply(modeOf(transposed_), *x_, y_.ptr(), 1, 0);
    Y.getVectorNonConst(j)->update(alpha, *range_.flattened(*y_), beta);
  }
}

std::vector<std::size_t> ThyraAsTpetra::blockSizes() const {
  std::vector<std::size_t> sizes;
  for (const auto& map : mapsWithin(domain_.space())) sizes.push_back(localSize(*map));
  return sizes;
}

std::optional<Terms> ThyraAsTpetra::terms() const {
  auto terms = termsOf(op_);
  if (terms && transposed_) {
    for (auto& term : *terms) term.transpose();
  }
  return terms;
}

}  // namespace TwoGrid::detail
