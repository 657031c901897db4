// What the library's calls share. This header is not installed.
#pragma once

#include <cstring>
#include <string_view>

#include "config/settings.hpp"
#include "emrispin/emrispin.hpp"
#include "parallel/progress.hpp"
#include "support/words.hpp"

namespace emri {

/// A library is quiet unless it is told otherwise.
inline Progress::Style style_of(const Settings& settings) {
  return settings.given("quiet") && !settings.flag("quiet") ? Progress::automatic_style()
                                                            : Progress::Style::silent;
}

inline Interrupt or_never(const Interrupt& interrupt) {
  return interrupt ? interrupt : [] { return false; };
}

inline std::string_view as_bytes(const Words& words) {
  return {reinterpret_cast<const char*>(words.data()), words.size() * sizeof(double)};
}

inline Words as_words(std::string_view bytes) {
  Words words(bytes.size() / sizeof(double));
  std::memcpy(words.data(), bytes.data(), words.size() * sizeof(double));
  return words;
}

}  // namespace emri
