#pragma once

#include <array>

namespace TwoGrid::detail {

enum class Method { GmresDr, GmresProj, BicgstabProj, IdrProj, Automatic };

struct MethodNames {
  Method method;
  const char* belos;
  const char* driver;
};

inline constexpr std::array<MethodNames, 5> methods{{
    {Method::GmresDr, "GMRES-DR", "gmres-dr"},
    {Method::GmresProj, "GMRES-Proj", "gmres-proj"},
    {Method::BicgstabProj, "BiCGStab-Proj", "bicgstab-proj"},
    {Method::IdrProj, "IDR-Proj", "idr-proj"},
    {Method::Automatic, "TwoGrid", "auto"},
}};

inline const MethodNames& namesOf(Method method) { return methods.at(static_cast<int>(method)); }

}  // namespace TwoGrid::detail
