#include "jobs/input/symbols.hpp"

#include "fisher/parameter_table.hpp"

namespace emri {

std::map<std::string, std::pair<std::string, std::string>> parameter_symbols() {
  std::map<std::string, std::pair<std::string, std::string>> symbols;
  for (const auto& row : parameter_table<>)
    symbols[std::string(row.name)] = {std::string(row.symbol), std::string(row.unit)};
  return symbols;
}

}  // namespace emri
