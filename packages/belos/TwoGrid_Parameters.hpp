#pragma once

#include <Teuchos_ParameterList.hpp>

#include <functional>
#include <string>
#include <vector>

#include "TwoGrid_Settings.hpp"

namespace TwoGrid::detail {

// How one member of Settings travels to and from a parameter list.
struct Binding {
  std::string accepts;  // in words, for help and errors
  // False if the value is not acceptable.
  std::function<bool(const Teuchos::ParameterEntry&, Settings&)> read;
  std::function<Teuchos::ParameterEntry(const Settings&)> write;
};

// What a solver must build anew when a parameter changes. Whatever shapes anything shapes the
// automatic solver's plan.
enum class Shapes { Nothing, Plan, Space, Preconditioner, Both };

struct Parameter {
  std::string name;
  std::string flag;  // the driver's shorthand, if it has one
  Binding binding;
  std::string help;
  Shapes shapes = Shapes::Nothing;
};

const std::vector<Parameter>& parameterTable();

// Names from Belos's GMRES, BiCGStab and GCRODR that are accepted and change nothing, with Belos's
// defaults.
const Teuchos::ParameterList& ignoredParameters();

// The defaults of both kinds.
Teuchos::RCP<const Teuchos::ParameterList> validParameters();

// `settings` with the changes in `list`. Numbers may be given as text.
Settings withParameters(Settings settings, const Teuchos::ParameterList& list);

Teuchos::ParameterList toParameterList(const Settings& settings);

bool shapeTheSame(Shapes what, const Settings& a, const Settings& b);

// The reference page, in Markdown.
std::string parameterReference();

}  // namespace TwoGrid::detail
