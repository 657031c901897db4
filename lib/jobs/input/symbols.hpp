// How plots and LaTeX tables show the parameters.
#pragma once

#include <map>
#include <string>

namespace emri {

/// The symbol and the unit of each, by its name.
std::map<std::string, std::pair<std::string, std::string>> parameter_symbols();

}  // namespace emri
