// What the heading of a column says: `log10(M/Msun)`, `dist_Mpc`, `cos qS`, `mass_1_source`.
#pragma once

#include <optional>
#include <vector>

#include "config/settings.hpp"
#include "formats/catalogue/column_names.hpp"

namespace emri {

enum class Frame { unstated, source, detector };

struct Heading {
  Quantity quantity;
  bool is_own = false;  // It has the option's own name.
  Function function = Function::none;
  Frame frame = Frame::unstated;
  std::string unit = {};   // as written
  std::string alias = {};  // the other name that it has, in small letters and with no joints
};

/// Nothing if it names no option of a source and no known quantity.
std::optional<Heading> heading_of(const std::string& text, const Options& options);

/// A unit as written, such as `Mpc`, `1e6 Msun` or `dex(solMass)`.
struct Scale {
  Unit unit;
  std::string multiple = "1";
  Function function = Function::none;

  [[nodiscard]] bool is_ours() const { return same_size({{unit.dimension, ""}}); }
  /// Whether it is a mass or a distance in seconds, with G = c = 1.
  [[nodiscard]] bool is_geometric() const {
    return unit.dimension != Dimension::duration && unit.names.starts_with("s ");
  }
  [[nodiscard]] bool same_size(const Scale& other) const;
};

/// Nothing if the text is no unit of this dimension. One that says "no unit" is ours.
std::optional<Scale> scale_of(const std::string& text, Dimension dimension);

/// Whether the text is empty, or says that there is no unit.
bool is_no_unit(const std::string& text);

/// In lower case, with only letters and digits, and with symbols spelt out.
std::string squeezed(const std::string& text);

/// The words of a heading, in lower case: `initialEcc_1` has initial, ecc and 1.
std::vector<std::string> heading_words(const std::string& text);

}  // namespace emri
