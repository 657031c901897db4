// Numbers are kept as text until the working precision is known, so that 0.9 means nine tenths.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace emri {

/// The one spelling of a decimal, valid in TOML and JSON, or nothing if the text is not a finite
/// decimal. Accepts a leading plus, a typeset minus, and Fortran's exponents (1d-3, 1.0-100).
std::optional<std::string> canonical_decimal(std::string_view text);

/// factor × π/divisor, both canonical decimals.
struct MultipleOfPi {
  std::string factor;
  std::string divisor;
};

/// Reads pi, -pi/2, 3pi/4 or 0.75*pi.
std::optional<MultipleOfPi> multiple_of_pi(std::string_view text);

/// The one spelling of a decimal or a multiple of π.
std::optional<std::string> canonical_number(std::string_view text);

/// The double nearest to a canonical number. It is infinite beyond the range of a double.
double number_value(const std::string& canonical);

/// Whether `mark` could as well separate thousands, as in 1,234.
bool may_group_thousands(std::string_view text, char mark);

}  // namespace emri
