// What the title and headings of a noise file say of its columns.
#pragma once

#include <set>

#include "formats/catalogue/heading.hpp"
#include "formats/text/curve.hpp"

namespace emri {

struct NoiseHeader {
  /// Of each column; all empty if no line has one for each.
  std::vector<std::string> headings;
  /// The title's other lines.
  std::vector<std::string> prose;
};

NoiseHeader noise_header(const Curves& curves);

bool names_frequency(const std::string& heading);
bool names_log10(const std::string& heading);

/// Those of psd, asd and strain that a text speaks of, and `omega` for an energy density.
std::set<std::string> noise_kinds_in(const std::string& text);

/// The units of frequency that a text gives, but not as part of another unit or after a number.
std::set<std::string> frequency_units_in(const std::string& text);

/// Whether a density is per some other unit than Hz.
bool is_per_other_unit(const std::string& heading);

/// The factor in the unit of the values, as in `ASD [1e-19/sqrt(Hz)]` or `PSD x 1e40`; or 1.
double noise_factor_in(const std::string& text);

/// Whether a line of prose says that the values are scaled.
bool speaks_of_scaling(const std::string& line);

/// Whether a heading multiplies or divides its quantity by a number, as in `2*PSD`.
bool has_arithmetic(const std::string& heading);

/// Whether a heading speaks of TDI, and not of a sensitivity.
bool names_tdi_noise(const std::string& heading);

}  // namespace emri
