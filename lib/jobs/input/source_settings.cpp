#include "jobs/input/source_settings.hpp"

#include <fmt/core.h>

#include "detector/degrees.hpp"
#include "fisher/orientation.hpp"
#include "inspiral/cosmology.hpp"
#include "jobs/input/noise_settings.hpp"
#include "jobs/number_io.hpp"

namespace emri {
namespace {

// Shares of the signal: errors change by about the share, and the strain by its square root.
constexpr double waveform_voice_tolerance = 1e-7;
constexpr double fisher_voice_tolerance = 1e-5;
constexpr double quadrature_voice_tolerance = 2e-4;
/// The tables of orbits with side bands allow no better.
constexpr double least_accuracy = 1e-4;
/// That for which --lmax auto chooses the degree, without --accuracy.
constexpr double default_degree_accuracy = 3e-3;

/// Chooses what the user has left open of the voices and the degrees that may be left out.
/// `share_for` gives the share of the signal that a relative error of the result allows.
template <class R, class Share>
void choose_cuts(const Settings& settings, Problem<R>& problem, double voice_tolerance,
                 Share share_for) {
  Observation<R>& observation = problem.observation;
  const double accuracy = observation.accuracy;
  if (!settings.given("voice_tolerance"))
    observation.voice_tolerance =
        accuracy > 0 ? min(share_for(accuracy / 5), 1e-2) : voice_tolerance;
  if (has_automatic_lmax(settings)) {
    observation.lmax = degree_for(rounded(problem.source), rounded(observation),
                                  share_for(accuracy > 0 ? accuracy : default_degree_accuracy));
  }
  check_band(problem.source, observation);
}

template <class R>
Ending<R> ending_of(const Settings& settings, const R& unit) {
  const bool is_short = settings.text("end_taper") == "short";
  return {number_in(settings, "final_gap", 1e-3, 1e3, unit),
          is_short ? like(unit, 0) : number_in(settings, "end_taper", 1e-3, 1e10, unit),
          settings.flag("until_plunge"), is_short, settings.flag("late_start")};
}

/// Leaves A alone in --extra-flux, like any other parameter's option, and returns the rest.
template <class R>
ExtraFlux<R> take_extra_flux(Settings& settings, const JobFiles& files, const R& unit) {
  const std::vector<std::string> numbers = settings.list("extra_flux");
  ExtraFlux<R> extra{!numbers.empty() || files.extra_flux, {}, like(unit, 0), files.extra_flux};
  if (!extra.is_present) return extra;
  if (extra.table ? numbers.size() > 1 : numbers.size() != 2) {
    throw BadInput(fmt::format(
        "--extra-flux {} needs two numbers, A,N, for the factor 1 + A (p/10)^N; or with "
        "--extra-flux-file A alone.",
        settings.text("extra_flux")));
  }
  if (extra.table && !std::is_same_v<R, double>)
    throw BadInput("--extra-flux-file is fitted in double, so it does not go with --digits.");
  if (!extra.table) extra.power = parsed(numbers[1], unit);
  if (abs(extra.power) > max_extra_flux_power) {
    throw BadInput(
        fmt::format("--extra-flux {0} is out of range: give a power from -{1:g} to {1:g}.",
                    settings.text("extra_flux"), max_extra_flux_power));
  }
  settings.set("extra_flux", numbers.empty() ? "1" : numbers[0]);
  return extra;
}

/// Turns masses in the source's frame into the detector's, and finds the distance.
template <class R>
void apply_redshift(const Settings& settings, Source<R>& source, const R& unit) {
  // Without a redshift these two still give the source's frame, so they are checked now.
  const R hubble = number_in(settings, "hubble", 10, 200, unit);
  const R omega_matter = number_in(settings, "omega_matter", 0, 1, unit);
  if (!settings.given("redshift")) return;
  const R z = number_in(settings, "redshift", 1e-9, max_redshift, unit);
  const R distance = luminosity_distance(z, hubble, omega_matter);
  if (!settings.given("distance")) source.distance = distance;
  if (abs(source.distance / distance - 1) > 0.03125) {
    throw BadInput(
        fmt::format("--distance {} disagrees with --redshift {}, which is at {:.4g} Gpc. Give one "
                    "of them, or your own --hubble and --omega-matter.",
                    settings.text("distance"), settings.text("redshift"), to_double(distance)));
  }
  source.primary_mass = source.primary_mass * (1 + z);
  source.secondary_mass = source.secondary_mass * (1 + z);
}

template <class R>
void apply_eccentricity(const Settings& settings, Source<R>& source, const R& unit) {
  if (settings.given("e0") && settings.given("final_eccentricity"))
    throw BadInput("--e0 and --final-eccentricity do not go together. Give one of them.");
  const auto eccentricity = [&](const std::string& key) {
    const double e = settings.number(key, 0, max_initial_eccentricity);
    return number_in(settings, key, e > 0 ? min_eccentricity : 0, max_initial_eccentricity, unit);
  };
  source.e0 = eccentricity("e0");
  source.final_eccentricity = eccentricity("final_eccentricity");
  if (!source.is_circular() && !std::is_same_v<R, double>) {
    throw BadInput(
        "The tables of an eccentric or inclined inspiral have about ten digits, so it does not go "
        "with --digits. Only emri_flux takes such orbits to more.");
  }
}

template <class R>
Observation<R> observation_of(const Settings& settings, const NoiseModel& noise, const R& unit) {
  const Response tdi =
      settings.integer("tdi_generation", 1, 2) == 1 ? Response::tdi1 : Response::tdi2;
  const R years = number_in(settings, "years", 1e-4, 100, unit);
  Observation<R> observation{
      years,
      has_automatic_lmax(settings) ? lowest_degree
                                   : settings.integer("lmax", lowest_degree, max_waveform_degree),
      settings.text("convention") == "paper" ? Convention::paper : Convention::physical,
      settings.text("response") == "tdi" ? tdi : Response::long_wavelength,
      with_confusion(noise, settings, to_double(years)),
      number_in(settings, "f_min", 1e-6, 1, unit),
      number_in(settings, "f_max", 1e-6, 1e3, unit),
      settings.number("voice_tolerance", 1e-12, 1e-2)};
  observation.accuracy = settings.number("accuracy", least_accuracy, 0.1);
  if (observation.response != Response::long_wavelength) {
    if (observation.convention == Convention::paper)
      throw BadInput("The paper has no TDI: --convention paper needs --response long-wavelength.");
    if (noise.kind == NoiseKind::curve) {
      throw BadInput(
          "A noise file is a sensitivity curve, which already holds the response. With --response "
          "tdi use --noise robson or scird.");
    }
  }
  return observation;
}

/// The positive value that an option of pairs gives each parameter, or zero. A circular source has
/// no use for those of e0 and phi_r0, but may share a catalogue with sources that have.
template <class R>
std::vector<R> values_for(const Settings& settings, const std::string& key, const R& unit) {
  std::vector<R> values(parameter_count, like(unit, 0));
  for (const auto& [name, value] : settings.pairs(key)) {
    if (!(number_value(value) > 1e-100 && number_value(value) < 1e100)) {
      throw BadInput(fmt::format("{} {}={} needs a positive value, from 1e-100 to 1e100.",
                                 flag_of(key), name, value));
    }
    for (const std::string leaving : {"fix", "omit"}) {
      if (std::ranges::count(settings.list(leaving), name) == 0) continue;
      throw BadInput(fmt::format("{} is given for {}, which --{} leaves out. Give one of them.",
                                 flag_of(key), name, leaving));
    }
    values[parameter_named(name)] = parsed(value, unit);
  }
  return values;
}

template <class R>
void apply_omissions(const Settings& settings, Problem<R>& problem) {
  for (const Parameter p : omissible) {
    if (std::ranges::count(settings.list("omit"), name_of(p)) == 0) continue;
    problem.omitted.push_back(p);
    std::erase(problem.free, p);
    if (p == e0) std::erase(problem.free, phi_r0);
  }
  if (problem.omitted.empty()) return;
  if (!std::is_same_v<R, double>)
    throw BadInput("--omit fits its template in double, so it does not go with --digits.");
  if (problem.observation.convention == Convention::paper)
    throw BadInput("The paper's convention is for its tables, not for --omit.");
}

/// Without its cuts.
template <class R>
Problem<R> observed_source(Settings settings, const JobFiles& files, const R& unit) {
  auto source = Source<R>();
  source.sky.across = source.axis.across = like(unit, 0);
  source.extra_flux = take_extra_flux(settings, files, unit);
  if (settings.given("x0"))
    check_inclination_cosine("--x0", settings.text("x0"), number_value(settings.text("x0")));
  for (const ParameterRow<R>& row : parameter_table<R>)
    row.place(source) =
        number_in(settings, std::string(row.option), row.limits.low, row.limits.high, unit);
  if (!settings.given("distance")) source.distance = unit;
  if (!settings.given("x0")) source.x0 = unit;
  source.sense = source.x0 < 0 ? -1 : 1;
  apply_sense(source);
  source.ending = ending_of(settings, unit);
  apply_redshift(settings, source, unit);
  apply_eccentricity(settings, source, unit);
  Problem<R> problem{source,
                     observation_of(settings, files.noise, unit),
                     Method::exact,
                     parameters_of(source),
                     std::vector<R>(parameter_count),
                     std::vector<double>(parameter_count),
                     R(0.0)};
  check_source(rounded(source));
  check_taper(to_double(source.ending.taper), to_double(problem.observation.duration()));
  return problem;
}

}  // namespace

bool has_automatic_lmax(const Settings& settings) { return settings.text("lmax") == "auto"; }

void apply_accuracy(Settings& settings) {
  if (settings.given("accuracy") && !settings.given("lmax")) settings.set("lmax", "auto");
}

template <class R>
Problem<R> source_of(const Settings& settings, const JobFiles& files, const R& unit) {
  Problem<R> problem = observed_source(settings, files, unit);
  choose_cuts(settings, problem, waveform_voice_tolerance,
              [](double error) { return square(error); });
  problem.free.clear();
  return problem;
}

template <class R>
Problem<R> problem_of(const Settings& settings, const JobFiles& files, const R& unit) {
  Problem<R> problem = observed_source(settings, files, unit);
  if (settings.flag("within_model"))
    check_within_model(to_double(problem.source.mass_ratio()),
                       to_double(problem.observation.duration()));
  choose_cuts(
      settings, problem,
      settings.text("method") == "quadrature" ? quadrature_voice_tolerance : fisher_voice_tolerance,
      std::identity());
  for (const std::string& name : settings.list("fix"))
    std::erase(problem.free, parameter_named(name));
  apply_omissions(settings, problem);
  if (problem.free.empty()) throw BadInput("--fix leaves no parameter free.");
  problem.priors = values_for(settings, "prior", unit);
  problem.steps = values_for(settings, "step", 1.0);
  problem.snr = number_in(settings, "snr", 1e-6, 1e9, unit);
  problem.least_snr = settings.number("snr_min", 0, 1e9);
  const std::string& method = settings.text("method");
  problem.method = static_cast<Method>(std::find(method_names.begin(), method_names.end(), method) -
                                       method_names.begin());
  put_in_regular_form(problem);
  if (problem.method != Method::stencil &&
      (!settings.text("step").empty() || settings.flag("check_stability"))) {
    throw BadInput("--step and --check-stability concern the stencil: use --method stencil.");
  }
  if (problem.steps[ln_D] > 0)
    throw BadInput("--step does not apply to ln_D, whose derivative is analytic.");
  if (problem.method == Method::quadrature && !std::is_same_v<R, double>) {
    throw BadInput(
        "--method quadrature is good to about three digits. With --digits use --method stencil or "
        "exact.");
  }
  return problem;
}

#define EMRI_INSTANTIATE(R)                                                  \
  template Problem<R> source_of(const Settings&, const JobFiles&, const R&); \
  template Problem<R> problem_of(const Settings&, const JobFiles&, const R&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
