// From what a row says of its orbit's inclination to x = cos I.
#pragma once

#include <set>

#include "formats/catalogue/column_plan.hpp"

namespace emri {

/// What had to be assumed in a row, of which the user is told.
enum class Caveat {
  axis_of_orbit,    // It is read as equatorial, about an axis that is the orbit's own.
  start_not_known,  // Y is converted on another orbit than the first.
  sense_of_spin,    // Carter's constant leaves the direction of the orbit to the spin's sign.
};

struct InclinationCell {
  const ColumnUse* use;
  std::string text;
  double value;  // of an angle, its cosine
};

struct Inclination {
  std::optional<double> x0;            // if the row is inclined
  const ColumnUse* against = nullptr;  // else the column, if any, that says it is retrograde
  std::set<Caveat> caveats = {};
};

/// `row` has the spin and the orbit. Unless `axis_is_spin`, an orbit around a primary with no spin
/// is equatorial whatever its angle, since the axis is then its own.
Inclination inclination_of(const std::vector<InclinationCell>& cells, const Settings& row,
                           bool axis_is_spin);

/// The sentence for a warning. `places` is such as "lines 3, 7".
std::string caveat_in_words(Caveat caveat, const std::string& places);

}  // namespace emri
