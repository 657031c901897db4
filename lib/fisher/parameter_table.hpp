// Each parameter is declared here, once. Its option, limits, help, catalogue columns, place in
// result files and symbol in plots all follow from its row. A stencil finds its own step.
#pragma once

#include <array>
#include <string_view>

#include "inspiral/schedule.hpp"
#include "support/dimension.hpp"

namespace emri {

/// The rows of the table, in the order in which results list them.
enum Parameter : int {
  ln_M,
  ln_mu,
  spin_a,
  chi,
  r0,
  phi0,
  ln_D,
  theta_S,
  phi_S,
  theta_K,
  phi_K,
  e0,
  phi_r0,
  x0,
  phi_theta0,
  extra_flux,
  parameter_count
};

/// Which sources have a parameter.
enum class Owners { all, eccentric, inclined, with_extra_flux };

template <class T>
struct ParameterRow {
  std::string_view name;    // in results; one that begins with ln_ is the logarithm of its option
  std::string_view symbol;  // in LaTeX
  std::string_view unit;    // as a plot shows it
  T& (*place)(Source<T>&);
  Owners owners;
  std::string_view option;
  std::string_view fallback;
  Interval<double> limits;
  std::string_view help;
  Dimension dimension;       // of a catalogue's column
  std::string_view aliases;  // its other headings, parted by spaces

  [[nodiscard]] constexpr bool is_logarithmic() const { return name.starts_with("ln_"); }
};

inline constexpr Interval<double> any_angle{-1e3, 1e3};
inline constexpr Interval<double> any_colatitude{0, 3.1416};  // π may have been rounded up.

#define EMRI_PLACE(member) [](Source<T>& source) -> T& { return source.member; }
// clang-format off
template <class T = double>
inline constexpr std::array<ParameterRow<T>, parameter_count> parameter_table{{
    {"ln_M", R"(\ln M)", "", EMRI_PLACE(primary_mass), Owners::all,
     "primary_mass", "1000000", {1e2, 1e10}, "In solar masses, in the detector's frame",
     Dimension::mass, "M m1 mass1 M_BH M_MBH M_SMBH MBH_mass SMBH_mass central_mass black_hole_mass mass_MBH mass_primary M_primary MassOfSMBH"},
    {"ln_mu", R"(\ln\mu)", "", EMRI_PLACE(secondary_mass), Owners::all,
     "secondary_mass", "10", {1e-8, 1e10}, "Likewise",
     Dimension::mass, "mu m2 mass2 M_CO CO_mass compact_object_mass companion_mass mass_CO mass_secondary M_secondary MassOfCompactObject"},
    {"a", "a", "", EMRI_PLACE(spin), Owners::all,
     "spin", "0.9", {-max_spin, max_spin}, "Of the primary; negative for a retrograde orbit",
     Dimension::radius, "a a1 chi1 chi1z spin1 spin1z s1z a_star primary_spin spin_primary BH_spin MBH_spin SMBH_spin"},
    {"chi", R"(\chi)", "", EMRI_PLACE(secondary_spin), Owners::all,
     "secondary_spin", "1", {-infinity, infinity}, "chi, positive along the orbital angular momentum",
     Dimension::none, "chi a2 chi2 chi2z spin2 spin2z s2z spin_secondary"},
    {"r0", "r_0", "M", EMRI_PLACE(r0), Owners::all,
     "r0", "", {1e-9, max_radius / 2}, "Initial radius in units of M [the one that reaches r_end in --years]",
     Dimension::radius, "p0 p p_init r_init initial_radius semi_latus_rectum"},
    {"phi0", R"(\phi_0)", "rad", EMRI_PLACE(phi0), Owners::all,
     "phi0", "0", any_angle, "Initial orbital phase",
     Dimension::angle, "initial_phase phase0"},
    {"ln_D", R"(\ln D)", "", EMRI_PLACE(distance), Owners::all,
     "distance", "", {1e-9, 1e6}, "Luminosity distance in Gpc [1, or that of --redshift]",
     Dimension::distance, "D d dist D_L lum_dist D_lum lum_distance luminosity_distance"},
    {"theta_S", R"(\theta_S)", "rad", EMRI_PLACE(sky.theta), Owners::all,
     "theta_s", "pi/4", any_colatitude, "Ecliptic colatitude of the source, in radians",
     Dimension::angle, "qS theta_sky sky_theta colatitude ecliptic_colatitude"},
    {"phi_S", R"(\phi_S)", "rad", EMRI_PLACE(sky.phi), Owners::all,
     "phi_s", "0", any_angle, "Ecliptic longitude of the source",
     Dimension::angle, "phi_sky sky_phi ecliptic_longitude ecl_lon elon"},
    {"theta_K", R"(\theta_K)", "rad", EMRI_PLACE(axis.theta), Owners::all,
     "theta_k", "pi/8", any_colatitude, "Colatitude of the spin axis, which at --x0 1 is the orbital angular momentum",
     Dimension::angle, "theta_L qL"},
    {"phi_K", R"(\phi_K)", "rad", EMRI_PLACE(axis.phi), Owners::all,
     "phi_k", "0", any_angle, "Longitude of that axis",
     Dimension::angle, "phi_L"},
    {"e0", "e_0", "", EMRI_PLACE(e0), Owners::eccentric,
     "e0", "", {0, max_initial_eccentricity}, "Initial eccentricity; --r0 is then the semi-latus rectum [0]",
     Dimension::none, "e ecc ecc0 e_init e_initial eccentricity initial_eccentricity"},
    {"phi_r0", R"(\phi_{r0})", "rad", EMRI_PLACE(phi_r0), Owners::eccentric,
     "phi_r0", "", any_angle, "Initial radial phase, zero at the periastron [0]",
     Dimension::angle, "Phi_r"},
    {"x0", "x_0", "", EMRI_PLACE(x0), Owners::inclined,
     "x0", "", {-1, 1}, "Initial cosine of the inclination; negative against the spin axis [1]",
     Dimension::none, ""},
    {"phi_theta0", R"(\phi_{\theta0})", "rad", EMRI_PLACE(phi_theta0), Owners::inclined,
     "phi_theta0", "", any_angle, "Initial polar phase, zero at the northern turning point [0]",
     Dimension::angle, "Phi_theta"},
    {"extra_flux", "A", "", EMRI_PLACE(extra_flux.size), Owners::with_extra_flux,
     "extra_flux", "", {-1e12, 1e12}, "A,N: multiply the fluxes by 1 + A (p/10)^N; or A alone, to scale --extra-flux-file [1]",
     Dimension::none, ""},
}};
// clang-format on
#undef EMRI_PLACE

constexpr std::string_view name_of(Parameter p) { return parameter_table<>[p].name; }

/// parameter_count if there is none such.
constexpr Parameter parameter_named(std::string_view name) {
  int p = 0;
  while (p < parameter_count && parameter_table<>[p].name != name) ++p;
  return static_cast<Parameter>(p);
}

static_assert(parameter_named("ln_D") == ln_D && parameter_named("extra_flux") == extra_flux,
              "The rows must be in the order of Parameter.");

/// The effects that a template may lack.
inline constexpr std::array<Parameter, 3> omissible{chi, e0, extra_flux};

template <class T>
std::vector<Parameter> parameters_of(const Source<T>& source) {
  std::vector<Parameter> owned;
  for (int p = 0; p < parameter_count; ++p) {
    const Owners owners = parameter_table<>[p].owners;
    const std::array owns{true, source.is_eccentric(), source.is_inclined(),
                          source.extra_flux.is_present};
    if (owns[static_cast<int>(owners)]) owned.push_back(static_cast<Parameter>(p));
  }
  return owned;
}

/// These are minus the user's in a Source whose sense is −1.
inline constexpr std::array<Parameter, 3> sensed{spin_a, phi0, x0};

/// Between the user's source and the library's, either way.
template <class R>
void apply_sense(Source<R>& source) {
  for (const Parameter p : sensed) {
    R& value = parameter_table<R>[p].place(source);
    if (source.sense < 0) value = 0 - value;
  }
}

/// The user's value of each Parameter. Logarithms are of solar masses and of Gpc.
template <class R>
std::vector<R> parameter_values(Source<R> source) {
  apply_sense(source);
  std::vector<R> values;
  for (const ParameterRow<R>& row : parameter_table<R>)
    values.push_back(row.is_logarithmic() ? log(row.place(source)) : row.place(source));
  return values;
}

}  // namespace emri
