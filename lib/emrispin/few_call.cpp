#include "emrispin/few_call.hpp"

#include <fmt/core.h>

#include "formats/catalogue/few_conventions.hpp"
#include "modes/indices.hpp"

namespace emri {
namespace {

/// One rounding below our year, which decides the count when T is a whole number of steps.
constexpr double few_year_seconds = 31558149.763545595;

double ranged(std::string_view name, double value, double low, double high) {
  if (value >= low && value <= high) return value;
  throw BadInput(fmt::format("{} = {} is out of range: give a value from {:g} to {:g}.", name,
                             value, low, high));
}

double ranged(std::string_view name, double value, Parameter like) {
  const Interval<double> limits = parameter_table<>[like].limits;
  return ranged(name, value, limits.low, limits.high);
}

double finite_value(std::string_view name, double value) {
  if (std::isfinite(value)) return value;
  throw BadInput(fmt::format("{} = {} is not a finite number.", name, value));
}

void set_orbit(Source<double>& source, const FewCall& call) {
  // A cosine that was rounded next to ±1 is an equatorial orbit.
  const bool is_equatorial = abs(abs(call.x0) - 1) <= most_misalignment;
  source.x0 = is_equatorial ? 1 : abs(ranged("x0", call.x0, x0));
  source.sense = call.x0 < 0 ? -1 : 1;
  const double total = ranged("m1", call.m1, ln_M) + ranged("m2", call.m2, ln_mu);
  // The symmetric mass ratio is a little lower.
  ranged("m2/m1", call.m2 / call.m1, min_mass_ratio * (1 + 1e-9), max_mass_ratio);
  source.primary_mass = total;
  source.secondary_mass = call.m1 * call.m2 / total;
  source.spin = ranged("a", call.a, spin_a) * source.sense;
  source.secondary_spin = finite_value("secondary_spin", call.secondary_spin);
  source.e0 = ranged("e0", call.e0, call.e0 > 0 ? min_eccentricity : 0, max_initial_eccentricity);
  source.r0 = ranged("p0", call.p0, r0);
  const double least =
      source.e0 > 0 ? separatrix(source.spin, source.e0, source.x0) : innermost_radius(source);
  if (source.r0 <= least + final_gap(source)) {
    throw BadInput(fmt::format(
        "p0 = {} is past the end of the inspiral, which is a final_gap of {:.3g} outside the "
        "separatrix at {:.6g}. Give a larger p0.",
        call.p0, final_gap(source), least));
  }
}

void set_extra_flux(ExtraFlux<double>& extra, double size) {
  if (!extra.is_present) {
    throw BadInput(
        "extra_flux needs a shape to scale: make the generator with extra_flux=(A, N) or "
        "extra_flux_file.");
  }
  extra.size = ranged("extra_flux", size, extra_flux);
}

void set_view(Source<double>& source, const FewCall& call) {
  source.distance = ranged("dist", call.dist, ln_D);
  source.sky = {finite_value("qS", call.qS), finite_value("phiS", call.phiS), 0};
  source.axis = {finite_value("qK", call.qK), finite_value("phiK", call.phiK), 0};
  source.phi0 = phi0_from_few(finite_value("Phi_phi0", call.Phi_phi0));
  source.phi_theta0 = finite_value("Phi_theta0", call.Phi_theta0);
  source.phi_r0 = finite_value("Phi_r0", call.Phi_r0);
  // FEW's azimuthal phase rises along the orbit, whichever its sense.
  if (source.sense < 0) source.phi0 = retrograde_azimuth(source.phi0);
}

}  // namespace

std::size_t sample_count(const FewCall& call) {
  const double seconds = ranged("T", call.T, 1e-9, 100) * few_year_seconds;
  const double steps = std::floor(seconds / ranged("dt", call.dt, 1e-12 * seconds, seconds));
  // FEW counts the steps again from their total length, which may lose one to rounding.
  return static_cast<std::size_t>(steps * call.dt / call.dt) + 1;
}

Problem<double> with_call(Problem<double> problem, const FewCall& call) {
  problem.observation.years =
      static_cast<double>(sample_count(call) - 1) * call.dt / year_seconds(1.0);
  set_orbit(problem.source, call);
  set_view(problem.source, call);
  if (call.extra_flux) set_extra_flux(problem.source.extra_flux, *call.extra_flux);
  check_source(problem.source);
  return problem;
}

}  // namespace emri
