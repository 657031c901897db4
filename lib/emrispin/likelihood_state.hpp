// A likelihood as bytes, for Python's pickles. This header is not installed.
#pragma once

#include <string_view>

#include "emrispin/emrispin.hpp"

namespace emri {

struct LikelihoodAccess {
  /// All that the likelihood was made from, with no reference to a file.
  static std::string_view state(const Likelihood& likelihood);
  static Likelihood restored(std::string_view state);
  /// Names this build. No other can read its states.
  static std::string build();
};

}  // namespace emri
