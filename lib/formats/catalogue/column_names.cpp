#include "formats/catalogue/column_names.hpp"

#include <fmt/core.h>

#include <vector>

#include "config/text.hpp"
#include "fisher/parameter_table.hpp"

namespace emri {
namespace {

using enum Dimension;
using enum Role;

// The parameters themselves have their names in fisher/parameter_table.hpp.
// clang-format off
constexpr Quantity other_quantities[] = {
    {"secondary_mass", ratio, none, "q mass_ratio mu/M m2/m1", "as the ratio of the masses"},
    {"distance", mass_over_distance, none, "mu/D mu/D_L mu_over_D", "as the secondary's redshifted mass over it"},
    {"redshift", value, none, "z z_red z_source"},
    {"years", value, duration, "T T_obs duration obs_time observation_time"},
    {"years", plunge_time, duration, "t_plunge plunge_time time_to_plunge", "as the time to the plunge"},
    {"theta_s", latitude, angle, "ecliptic_latitude ecl_lat elat", "as a latitude"},
    {"theta_s", celestial, angle, "dec declination DEJ2000 DecJ2000 DE_ICRS", "as a declination", Function::none, "icrs"},
    {"phi_s", celestial, angle, "ra right_ascension RAJ2000 RA_ICRS", "as a right ascension", Function::none, "icrs"},
    {"theta_s", celestial, angle, "glat galactic_latitude", "as a Galactic latitude", Function::none, "galactic"},
    {"phi_s", celestial, angle, "glon galactic_longitude", "as a Galactic longitude", Function::none, "galactic"},
    {"theta_k", along_spin, angle, "qK thetaK PolarAngleOfSpin", "along the primary's spin"},
    {"phi_k", along_spin, angle, "phiK AzimuthalAngleOfSpin", "along the primary's spin"},
    {"phi0", few_phase, angle, "Phi_phi0 Phi_phi", "from FastEMRIWaveforms' origin"},
    {"final_eccentricity", value, none, "e_f e_final ecc_final e_plunge"},
    {"f_min", value, frequency, "f_low"},
    {"f_max", value, frequency, "f_high"},
    {"x0", tilt, angle, "x0 x xI xI0", "as x = cos I", Function::cos},
    {"x0", tilt, angle, "I0 I inclination0 inc0", "as the inclination I"},
    {"x0", kludge_tilt, angle, "Y0", "as Y = cos(iota) = L/sqrt(L^2 + Q)", Function::cos},
    {"x0", kludge_tilt, angle, "iota iota0 lambda lam LambdaAngle tilt tilt1 theta1 spin_tilt", "as the angle iota of Y = cos(iota) = L/sqrt(L^2 + Q)"},
    {"x0", carter, none, "Q Q0 Carter_constant", "as Carter's constant"},
    {"x0", axial_momentum, none, "Lz Lz0", "as the angular momentum that goes with Carter's constant"},
    {"x0", open_tilt, angle, "inclination inc incl", "only if it is 0 or pi, since it could be an angle of the view"},
    {"x0", open_tilt, angle, "cos_i", "only if it is 1 or -1, since it could be an angle of the view", Function::cos},
    {"secondary_spin", tilt, angle, "tilt2 theta2 secondary_tilt secondary_spin_tilt", "as its tilt against the orbital angular momentum"},
    {"secondary_spin", across, none, "spin2x spin2y s2x s2y chi2x chi2y chi2_perp", "as a part across the orbital angular momentum, which has no effect"},
    {"", lacking, none, "spin1x spin1y s1x s1y chi1x chi1y chi_p chi_perp chi1_perp charge scalar_charge",
     "not understood or outside the model, so it must be 0"},
    {"primary_mass", unconverted, none, "total_mass M_tot M_total"},
    {"secondary_mass", unconverted, none, "chirp_mass M_chirp Mc reduced_mass eta epsilon symmetric_mass_ratio"},
    {"spin", unconverted, none, "chi_eff"},
    {"distance", unconverted, none, "comoving_distance D_C Zeta"},
    {"years", unconverted, none, "days months"},
    {"theta_s", unconverted, none, "beta lat latitude theta"},
    {"phi_s", unconverted, none, "lon longitude phi"},
    {"theta_k", unconverted, none, "psi polarization polarisation theta_JN"},
    {"x0", unconverted, none, "Y"},
    {"phi0", unconverted, none, "phase coa_phase"},
    {"r0", unconverted, none, "radius separation semi_major_axis f0 nu0 initial_frequency"},
};

// The year, the parsec and the Sun's mass in seconds are those of inspiral/source.hpp. In kg, that
// mass is the IAU's GM over CODATA 2018's G.
constexpr std::string_view seconds_a_year = "31558149.7635456";
constexpr std::string_view pi_gpc_metres = "969394202136e14";
constexpr Unit unit_table[] = {
    {mass, "Msun solMass Msol Msolar solar_mass solar_masses solar sun"},
    {mass, "kg", "6.6743e-11", "1.3271244e20"},
    {mass, "g", "6.6743e-14", "1.3271244e20"},
    {mass, "s sec second seconds", "1", "4.925490947641267e-6"},
    {distance, "Gpc gigaparsec gigaparsecs"},
    {distance, "Mpc megaparsec megaparsecs", "1e-3"},
    {distance, "kpc kiloparsec kiloparsecs", "1e-6"},
    {distance, "pc parsec parsecs", "1e-9"},
    {distance, "ly lyr", "9460730472580800", pi_gpc_metres, 1},
    {distance, "km", "1000", pi_gpc_metres, 1},
    {distance, "m", "1", pi_gpc_metres, 1},
    {distance, "cm", "0.01", pi_gpc_metres, 1},
    {distance, "s sec second seconds", "299792458", pi_gpc_metres, 1},
    {duration, "yr yrs year years y a"},
    {duration, "months month", "1", "12"},
    {duration, "weeks week wk", "604800", seconds_a_year},
    {duration, "days day d", "86400", seconds_a_year},
    {duration, "hours hour hr h", "3600", seconds_a_year},
    {duration, "s sec second seconds", "1", seconds_a_year},
    {angle, "rad radian radians"},
    {angle, "deg degree degrees", "1", "180", 1},
    {angle, "arcmin", "1", "10800", 1},
    {angle, "arcsec", "1", "648000", 1},
    {angle, "hourangle", "1", "12", 1},
    {angle, "pi", "1", "1", 1},
    {frequency, "Hz hertz"},
    {frequency, "mHz millihertz", "1e-3"},
    {frequency, "uHz muHz microhertz", "1e-6"},
    {frequency, "kHz", "1e3"},
    {radius, "M m1 rg GM/c^2 GM/c2"},
};
// clang-format on

}  // namespace

std::span<const Quantity> known_quantities() {
  static const std::vector<Quantity> all = [] {
    std::vector<Quantity> quantities;
    for (const auto& row : parameter_table<>) {
      if (!row.aliases.empty())
        quantities.push_back({row.option, value, row.dimension, row.aliases});
    }
    quantities.insert(quantities.end(), std::begin(other_quantities), std::end(other_quantities));
    return quantities;
  }();
  return all;
}

bool is_parameter_name(std::string_view name) { return parameter_named(name) != parameter_count; }

std::span<const Unit> known_units() { return unit_table; }

std::string units_in_words(Dimension dimension) {
  std::vector<std::string> names;
  for (const Unit& unit : unit_table) {
    if (unit.dimension == dimension) names.push_back(words_in(unit.names)[0]);
  }
  return joined(names, ", ");
}

std::string names_and_units_help() {
  std::string text;
  for (const Quantity& quantity : known_quantities()) {
    const std::string_view meaning =
        quantity.role == unconverted ? "not converted" : quantity.meaning;
    text += fmt::format("\n{}{}{}: {}", quantity.key,
                        quantity.key.empty() || meaning.empty() ? "" : ", ", meaning,
                        joined(words_in(quantity.names), ", "));
  }
  for (const Dimension dimension : {mass, distance, duration, angle, frequency, radius})
    text += fmt::format("\nunits: {}", units_in_words(dimension));
  return text;
}

}  // namespace emri
