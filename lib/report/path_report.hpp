// A source's path in sentences, from its JSON record. Each is a whole line, or empty.
#pragma once

#include "report/json.hpp"

namespace emri {

std::string path_in_words(const Json& source);
std::string resonances_in_words(const Json& source);

}  // namespace emri
