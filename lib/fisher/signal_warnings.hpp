// What a user must be told of a signal, whether it is sampled or analysed.
#pragma once

#include <fmt/core.h>

#include "detector/constellation.hpp"
#include "detector/signal.hpp"
#include "inspiral/limits.hpp"

namespace emri {

template <class R>
std::string late_start_warning(const Plan<R>& plan) {
  const double e = to_double(plan.source.e0);
  return fmt::format(
      "The observation starts {:.3g} years late, at e = {:.2f}, where {}.",
      plan.delay / year_seconds(1.0), e,
      e > late_eccentricity - 0.01
          ? "the model begins to hold"
          : "the source enters its flux table; without that table it starts earlier");
}

/// Adds a warning if the signal ends where its wavelength is no longer above LISA's size.
template <class R>
void warn_of_short_waves(std::vector<std::string>& warnings, const Plan<R>& plan) {
  // Only the last few orbits come within this factor of the final frequency.
  constexpr double margin = 2;
  const Observation<R>& observation = plan.observation;
  const Source<double> source = rounded(plan.source);
  const double limit = 1 / (2 * std::numbers::pi * arm_seconds(1.0));
  const double omega =
      orbital_frequency(source.spin * source.x0, to_double(plan.schedule.r_end)).value;
  const double hertz = omega / (std::numbers::pi * source.mass_seconds());
  if (observation.f_max > 0 && observation.f_max <= limit) return;
  if (observation.response != Response::long_wavelength || hertz <= margin * limit) return;
  warnings.push_back(fmt::format(
      "The main harmonic may reach {:.0f} mHz, but the long-wavelength response holds only below "
      "{:.0f} mHz. Give --response tdi.",
      1e3 * hertz, 1e3 * limit));
}

}  // namespace emri
