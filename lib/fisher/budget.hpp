// How far the errors may be from those of the exact model, and why. Every part is an estimate.
//
// Write the whitened derivatives as J = QR. If they are off by δJ and x = ‖δJ R⁻¹‖ < 1, then every
// standard deviation lies between 1/(1 + x) and 1/(1 − x) of its computed value. Each part below is
// such an x. Where δJ can be had, by repeating the derivatives with one ingredient changed, the
// norm is computed. Otherwise x ≤ ηρ, for a relative error η in each derivative.
//
// The cut of the flux sum is the exception. It changes the model smoothly, so δJ lies almost wholly
// in the span of J, and the norm would overstate its effect by about ρ. The first-order change of
// each error is used instead.
#pragma once

#include "fisher/covariance.hpp"
#include "fisher/derivatives.hpp"

namespace emri {

struct Budget {
  double flux_tail = 0;      // the degrees beyond the cut of the flux sum
  double interpolation = 0;  // the flux table's truncation, and the errors of its nodes
  double stencil = 0;        // its truncation
  double rounding = 0;
  double sampling = 0;    // aliasing, and the interpolation of the envelopes in time
  double quadrature = 0;  // the approximations of that method

  /// All but the cut of the flux sum, which the user may have chosen.
  [[nodiscard]] double numerical() const {
    return interpolation + stencil + rounding + sampling + quadrature;
  }
  [[nodiscard]] double total() const { return flux_tail + numerical(); }
};

inline constexpr std::array<std::pair<std::string_view, double Budget::*>, 6> budget_parts{
    {{"flux_tail", &Budget::flux_tail},
     {"interpolation", &Budget::interpolation},
     {"stencil", &Budget::stencil},
     {"rounding", &Budget::rounding},
     {"sampling", &Budget::sampling},
     {"quadrature", &Budget::quadrature}}};

/// A result whose numerical budget is larger than this is refused.
inline constexpr double max_numerical_error = 0.03;

/// The part that rounding has in any result.
template <class R>
double rounding_part(const Covariance& covariance, const R& unit) {
  return 4 * to_double(roundoff_of(unit)) * covariance.conditioning();
}

/// The budget of a result that came from `used` by the full transform.
template <class R>
Budget transform_budget(const Model<R>& model, const Problem<R>& problem, const Plan<R>& plan,
                        const Derivatives<R>& exact, const Derivatives<R>& used,
                        const Covariance& covariance, Simd simd);

/// Throws Inaccurate, naming the cause, if the budget leaves no trustworthy digit.
void check_budget(const Budget& budget, const Covariance& covariance,
                  const std::vector<Parameter>& free);

}  // namespace emri
