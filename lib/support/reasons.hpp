// Why a source has no result, in a word that a population study can count. A message names its
// reason by a headline, so that it travels between ranks and into files as plain text.
#pragma once

#include <array>
#include <string>
#include <string_view>

namespace emri {

struct Reason {
  std::string_view name;
  std::string_view headline;

  [[nodiscard]] std::string with(std::string_view details) const {
    return std::string(headline) + " " + std::string(details);
  }
};

inline constexpr Reason too_faint{"faint", "The source is too faint."};
inline constexpr Reason too_eccentric{"too_eccentric", "The start is too eccentric."};
inline constexpr Reason too_massive{"mass_ratio", "The secondary is outside the model."};
inline constexpr Reason too_short{"too_short", "The signal is too short."};
inline constexpr Reason out_of_band{"out_of_band", "The signal is outside the band."};
inline constexpr Reason coarse_table{"coarse_table", "The flux table is too coarse."};

/// The name of the first reason that a message has, or else "other".
inline std::string reason_in(std::string_view message) {
  for (const Reason& reason :
       {too_faint, too_eccentric, too_massive, too_short, out_of_band, coarse_table}) {
    if (message.find(reason.headline) != std::string_view::npos) return std::string(reason.name);
  }
  return "other";
}

}  // namespace emri
