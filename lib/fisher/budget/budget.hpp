// How far the errors may be from those of the exact model, and why. Every part is an estimate.
//
// Write the whitened derivatives as J = QR. If they are off by δJ and x = ‖δJ R⁻¹‖ < 1, then every
// standard deviation lies between 1/(1 + x) and 1/(1 − x) of its computed value. Each part below is
// such an x. Where δJ can be had, by repeating the derivatives with one ingredient changed, the
// norm is computed. Otherwise x ≤ ηρ, for a relative error η in each derivative.
//
// The cut of the flux sum is the exception. It changes the model smoothly, so δJ lies almost wholly
// in the span of J, and the norm would overstate its effect by about ρ. The first-order change of
// each error is used instead. A table of other orbits than circles has fewer digits, so
// fisher/budget/sensitivity.hpp measures the changes of the errors themselves for all its parts.
#pragma once

#include "fisher/covariance.hpp"
#include "fisher/derivatives/derivatives.hpp"

namespace emri {

struct Budget {
  double flux_tail = 0;      // the degrees beyond the cut of the flux sum
  double interpolation = 0;  // the flux table's truncation, and the errors of its nodes
  double stencil = 0;        // its truncation
  double rounding = 0;
  double sampling = 0;       // aliasing, and the interpolation of the envelopes in time
  double quadrature = 0;     // the approximations of that method
  double n_tail = 0;         // the cuts of the flux sum in m, k and n
  double voices = 0;         // those left out
  double waveform_tail = 0;  // the degrees beyond the waveform's last

  /// What a finer table would lower.
  [[nodiscard]] double of_table() const { return interpolation + n_tail; }
  /// All but the cuts in ℓ and in voices, which the user may have chosen.
  [[nodiscard]] double numerical() const {
    return interpolation + stencil + rounding + sampling + quadrature + n_tail;
  }
  [[nodiscard]] double total() const { return flux_tail + voices + waveform_tail + numerical(); }
};

inline constexpr std::array<std::pair<std::string_view, double Budget::*>, 9> budget_parts{
    {{"flux_tail", &Budget::flux_tail},
     {"interpolation", &Budget::interpolation},
     {"stencil", &Budget::stencil},
     {"rounding", &Budget::rounding},
     {"sampling", &Budget::sampling},
     {"quadrature", &Budget::quadrature},
     {"n_tail", &Budget::n_tail},
     {"voices", &Budget::voices},
     {"waveform_tail", &Budget::waveform_tail}}};

/// A result whose numerical budget is larger than this is refused.
inline double most_numerical_error(double accuracy) { return std::clamp(10 * accuracy, 0.03, 0.3); }
/// An estimate is at least this many times its real error, as a rule. So it may be that many times
/// the accuracy that a user has asked for.
inline constexpr double estimate_margin = 3;

/// Throws Inaccurate, with the reason coarse_table, if a table that is not the last is not enough.
void check_table_try(const Budget& budget, TableTry table_try, double accuracy);

/// The tail's shape is that of the last degree, which is only roughly right.
inline constexpr double tail_safety = 8;

/// A smooth change of the fluxes is not amplified by ρ. On hundreds of sources the tail moved the
/// errors by up to 110 times its size.
inline constexpr double tail_gain = 300;

/// The whole of a large change of the fluxes could make the source plunge early. This part of one
/// of relative size `size` moves the plunge by a small fraction of the last panel.
template <class R>
double safe_part(double size, const Problem<R>& problem, const Plan<R>& plan) {
  const Timeline<R>& timeline = plan.schedule.timeline;
  const double room =
      problem.source.r0 == 0
          ? 1e-3
          : 1 - to_double(timeline.panel(timeline.panels() - 1).low / timeline.duration());
  return min(1, 1e-2 * room / size);
}

/// Near 1 where an orbit is seen face-on, and near 0 from 45° off. Face-on, its few loud voices
/// tell little of its orientation, so faint terms count for more.
template <class R>
double face_on_weight(const Source<R>& source) {
  const Source<double> rough = rounded(source);
  return power(wave_frame(rough).cosine * rough.x0, 8);
}

/// An uncertainty changes by half of the share of the information that is left out.
template <class R>
double voices_part(const Plan<R>& plan) {
  constexpr double face_on_gain = 1;
  return plan.shares.left_out * (0.5 + face_on_gain * face_on_weight(plan.source)) +
         plan.shares.overlap;
}

/// The part that rounding has in any result.
template <class R>
double rounding_part(const Covariance& covariance, const R& unit) {
  return 4 * to_double(roundoff_of(unit)) * covariance.conditioning();
}

/// Throws Inaccurate, naming the cause, if the budget leaves no trustworthy digit.
void check_budget(const Budget& budget, const Covariance& covariance,
                  const std::vector<Parameter>& free, double accuracy);

}  // namespace emri
