// The names and units that catalogues use. The reader, its messages and --help all take them from
// here, and a test holds the manual to --help.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "support/dimension.hpp"

namespace emri {

/// What a column holds in place of the quantity itself. `log` has no stated base.
enum class Function { none, log10, ln, log, cos, sin };

/// How a column bears on its option.
enum class Role {
  value,
  latitude,            // π/2 less the value
  ratio,               // of the two masses
  celestial,           // the latitude or longitude in a frame of its own
  mass_over_distance,  // μ/D, with the redshifted mass and G = c = 1
  plunge_time,         // from the start of the observation, which then ends at the plunge
  along_spin,   // an angle of the primary's spin, which is against the orbit if that is retrograde
  few_phase,    // the orbital phase from FastEMRIWaveforms' origin
  tilt,         // the orbit's inclination I, or the angle between the secondary's spin and orbit
  kludge_tilt,  // the orbit's ι, with cos ι = Y = L/√(L² + Q)
  open_tilt,    // one of those two, or an angle of the view
  carter,       // Carter's constant Q
  axial_momentum,  // the L that goes with it
  across,          // a part of the secondary's spin across the orbital angular momentum
  lacking,         // physics that the model lacks, so that it must be zero
  unconverted,     // it would fix the option, but we do not convert it
};

struct Quantity {
  std::string_view key;
  Role role;
  Dimension dimension;
  std::string_view names;  // parted by spaces
  std::string_view meaning = "";
  Function function = Function::none;
  std::string_view sky_frame = "";
};

/// Names match whatever their case and underscores, but for single letters.
std::span<const Quantity> known_quantities();

/// Whether results call a parameter by this name.
bool is_parameter_name(std::string_view name);

/// One of these is `numerator`/`denominator` × π^`pi_power` of the option's own unit.
struct Unit {
  Dimension dimension;
  std::string_view names;
  std::string_view numerator = "1";
  std::string_view denominator = "1";
  int pi_power = 0;
};

/// The first of each dimension is ours.
std::span<const Unit> known_units();

/// The first name of each unit of a dimension, such as "rad, deg".
std::string units_in_words(Dimension dimension);

/// Both tables, a line for each entry.
std::string names_and_units_help();

}  // namespace emri
