#include "inspiral/limits.hpp"

#include <fmt/format.h>

#include "orbit/circle.hpp"
#include "support/reasons.hpp"

namespace emri {
namespace {

/// The height that the quadrupole formula takes `time`, in its units, to fall from: its fourth
/// root, unless an extra flux hastens the fall.
double quadrupole_height(const Source<double>& source, double time) {
  double height = sqrt(sqrt(time));
  if (source.extra_flux.size == 0) return height;
  const double r_end = final_radius(source);
  for (height *= 1e-2; time > 0 && height < max_radius; height *= 1.02) {
    const auto factor = [&](double e) {
      return tame_factor(source.extra_flux, r_end + 1.02 * height, e);
    };
    const double fastest =
        max(factor(0), factor(source.is_eccentric() ? max_initial_eccentricity : 0));
    time -= (power(1.02, 4) - 1) * power(height, 4) / max(1, fastest);
  }
  if (time <= 0) return height;
  throw BadInput(fmt::format(
      "--extra-flux {:g} is so strong far out that no radius is far enough for this observation. "
      "Give a smaller size, or --r0.",
      source.extra_flux.size));
}

[[noreturn]] void refuse_start(const Source<double>& source, double innermost) {
  throw BadInput(fmt::format(
      "From --r0 {:g} the source plunges at once, since its inspiral ends at {:.6g}. Give a larger "
      "radius or a smaller --final-gap, or omit --r0.",
      source.r0, innermost + final_gap(source)));
}

void check_radius(const Source<double>& source) {
  const double innermost = innermost_radius(source);
  if (source.e0 > 0 || source.is_inclined()) {
    const double least = separatrix_of(source, source.e0);
    if (source.r0 <= least) {
      throw BadInput(fmt::format(
          "--r0 {:g} is inside the separatrix ({:.6g} for {}). Give a larger semi-latus rectum, or "
          "omit --r0 to start --years before the plunge.",
          source.r0, least,
          shape_in_words(source.sense * source.spin, source.e0, source.sense * source.x0)));
    }
    if (source.r0 <= least + final_gap(source)) refuse_start(source, least);
  }
  if (source.r0 <= innermost) {
    throw BadInput(fmt::format(
        "--r0 {:g} is inside the ISCO ({:.5g} for spin {:g}{}). Give a larger radius, or omit --r0 "
        "to start --years before the plunge.",
        source.r0, innermost, source.sense * source.spin, source.sense > 0 ? "" : " and x = -1"));
  }
  if (source.r0 <= final_radius(source)) refuse_start(source, innermost);
}

}  // namespace

ExtraFluxReach reach_of(const Source<double>& source, double outer) {
  constexpr int samples = 256;
  if (!source.extra_flux.is_present) return {outer, ""};
  const auto fault = [&](double r) { return fault_at(source.extra_flux, r, 0); };
  const double isco = isco_radius(source.spin);
  const double inner = mesh_height * final_gap(source);
  Interval<double> last{isco + inner, isco + inner};
  if (!fault(last.low).empty()) throw BadInput(fault(last.low));
  for (int i = 1; fault(last.high).empty(); ++i) {
    if (i > samples) return {outer, ""};
    last = {last.high, isco + inner * std::pow((outer - isco) / inner, 1.0 * i / samples)};
  }
  const std::string cause = fault(last.high);
  for (int i = 0; i < 50; ++i) {
    const double middle = last.from_unit(0.0);
    (fault(middle).empty() ? last.low : last.high) = middle;
  }
  return {last.low, cause};
}

void check_taper(double taper_seconds, double duration_seconds) {
  if (2 * taper_seconds <= duration_seconds) return;
  throw BadInput(fmt::format("--end-taper {:g} is more than half of the signal's {:.4g} seconds.",
                             taper_seconds, duration_seconds));
}

void check_within_model(double mass_ratio, double duration_seconds) {
  if (mass_ratio > largest_extreme_ratio) {
    throw BadInput(too_massive.with(
        fmt::format("Its mass ratio is {:.4g}, and --within-model takes those up to {:.1g}.",
                    mass_ratio, largest_extreme_ratio)));
  }
  if (duration_seconds < brief_signal_seconds) {
    throw BadInput(too_short.with(fmt::format(
        "It lasts {:.3g} hours, and --within-model needs a day.", duration_seconds / 3600)));
  }
}

void check_source(const Source<double>& source) {
  const double q = source.mass_ratio();
  if (!(q >= min_mass_ratio && q <= max_mass_ratio)) {
    throw BadInput(too_massive.with(
        fmt::format("The mass ratio --secondary-mass/--primary-mass is {:g}; the model holds from "
                    "{:g} to {:g}.",
                    q, min_mass_ratio, max_mass_ratio)));
  }
  // An inclined orbit is judged by the circle around the part of the spin that lies along it.
  const double along = source.spin * source.x0;
  const Dual<double> gradient = energy_gradient(along, isco_radius(along) + final_gap(source));
  const double most = min(max_sigma, max_spin_correction * abs(gradient.value / gradient.slope));
  if (!(abs(source.sigma()) <= most)) {
    throw BadInput(too_massive.with(fmt::format(
        "--secondary-spin {:g} gives sigma = {:g}, too large for a model that is linear in sigma. "
        "With these masses, this spin and this final gap its size may be at most {:.3g}.",
        source.secondary_spin, source.sigma(), most / q)));
  }
  if (source.r0 > 0) check_radius(source);
  if (!source.is_circular()) return;
  const std::string fault = reach_of(source, max(source.r0, final_radius(source))).fault;
  if (!fault.empty()) throw BadInput(fault);
}

double outermost_radius(const Source<double>& source, double duration_seconds) {
  // r − r_ISCO shrinks more slowly than r does in the quadrupole formula, given 70% more flux.
  const double quadrupole =
      256.0 / 5 * source.mass_ratio() * duration_seconds / source.mass_seconds();
  const double reach = source.r0 > 0
                           ? 1.01 * source.r0
                           : final_radius(source) + 1.15 * quadrupole_height(source, quadrupole);
  return max(reach, 1.5 * final_radius(source));
}

void check_spin_coverage(const Interval<double>& spins, const Source<double>& source) {
  if (!spins.contains(source.spin)) {
    throw BadInput(fmt::format(
        "--spin {:g}{} is outside the flux table, which covers spins from {:.6g} to {:.6g}. Make a "
        "wider table with emri_flux, or omit --flux-table.",
        source.sense * source.spin,
        source.sense > 0 ? ""
                         : fmt::format(", which is {:g} for an orbit with x0 < 0,", source.spin),
        spins.low, spins.high));
  }
}

void check_duration(const Source<double>& source, double duration_seconds, double longest_seconds) {
  if (duration_seconds <= longest_seconds || source.ending.at_plunge) return;
  throw BadInput(fmt::format(
      "From --r0 {:g} the source plunges after about {:.3g} years, before the observation ends. "
      "Give a larger radius, fewer --years or --until-plunge, or omit --r0.",
      source.r0, longest_seconds / year_seconds(1.0)));
}

/// Peters, Phys. Rev. 136, B1224, by the midpoint rule in ln e.
double earlier_eccentricity(const Source<double>& source, double p, double e, double seconds) {
  constexpr int steps = 64;
  const auto shape = [](double x) {
    return std::pow(x, 12.0 / 19) * std::pow(1 + 121.0 / 304 * x * x, 870.0 / 2299);
  };
  const double step = log(max_initial_eccentricity / e) / steps;
  double time = seconds * source.mass_ratio() / source.mass_seconds();
  for (int i = 0; i < steps && step > 0; ++i) {
    const double x = e * exp((i + 0.5) * step);
    time -= step * 15 / 304 * power(p * shape(x) / shape(e), 4) /
            (std::pow(1 - x * x, 1.5) * (1 + 121.0 / 304 * x * x));
    if (time < 0) return x;
  }
  return infinity;
}

double rough_e0(const Source<double>& source, double duration_seconds) {
  const double e = source.final_eccentricity;
  if (source.e0 > 0 || e == 0) return source.e0;
  // The time says little if the signal starts at a given radius.
  if (source.r0 > 0) return 3 * e;
  return earlier_eccentricity(source, separatrix_of(source, e) + final_gap(source), e,
                              duration_seconds);
}

double likely_e0(const Source<double>& source, double duration_seconds) {
  // Both as found on the sources of the M1 catalogue.
  constexpr double over_the_quadrupole_formula = 0.8;
  constexpr double at_a_late_start = 0.75;
  if (source.e0 > 0) return source.e0;
  return min(over_the_quadrupole_formula * rough_e0(source, duration_seconds), at_a_late_start);
}

void refuse_eccentric_start(const Source<double>& source) {
  throw BadInput(too_eccentric.with(fmt::format(
      "--final-eccentricity {:g} needs an initial eccentricity above the limit of {:g}. Give a "
      "smaller one, fewer --years or --late-start.",
      source.final_eccentricity, max_initial_eccentricity)));
}

}  // namespace emri
