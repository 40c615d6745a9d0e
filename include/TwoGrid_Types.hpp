#pragma once

#include <Tpetra_MultiVector_decl.hpp>
#include <Tpetra_Operator.hpp>

// The Tpetra types that go with a Tpetra::MultiVector type MV.
namespace TwoGrid {

// Such as TpetraTypeOf<MV, Tpetra::RowMatrix>.
template <class MV, template <class, class, class, class> class Object>
using TpetraTypeOf = Object<typename MV::scalar_type, typename MV::local_ordinal_type,
                            typename MV::global_ordinal_type, typename MV::node_type>;

// What multiplies such vectors.
template <class MV>
using OperatorOf = TpetraTypeOf<MV, Tpetra::Operator>;

// Real, even if MV is complex.
template <class MV>
using CoordinatesOf = Tpetra::MultiVector<double, typename MV::local_ordinal_type,
                                          typename MV::global_ordinal_type, typename MV::node_type>;

}  // namespace TwoGrid
