#pragma once

#include <array>

#include "TwoGrid_SolverKind.hpp"

namespace TwoGrid::detail {

using Method = SolverKind;

struct NamedMethod {
  Method method;
  const char* name;  // in Belos's factory
};

inline constexpr std::array<NamedMethod, 5> methods{{
    {Method::GmresDr, "GMRES-DR"},
    {Method::GmresProj, "GMRES-Proj"},
    {Method::BicgstabProj, "BiCGStab-Proj"},
    {Method::IdrProj, "IDR-Proj"},
    {Method::Automatic, "TwoGrid"},
}};

inline const char* nameOf(Method method) { return methods.at(static_cast<int>(method)).name; }

}  // namespace TwoGrid::detail
