#include "fisher/budget/budget.hpp"

#include <fmt/core.h>

#include <numeric>

#include "detector/inner_product.hpp"
#include "fisher/budget/comparison.hpp"
#include "fisher/budget/sensitivity.hpp"
#include "fisher/quadrature/rows.hpp"
#include "support/reasons.hpp"

namespace emri {
namespace {

/// The window's second derivative jumps where each taper begins. By the Euler–Maclaurin formula
/// the aliases of that kink shift a sum by w''T²/(2πn)³, where n is the number of bins from the top
/// of the band to its mirror image. A parameter may rest on the taper alone, hence its factor.
template <class R>
double aliasing(const Plan<R>& plan) {
  const double top =
      to_double(highest_frequency(plan.source, plan.observation) * plan.observation.duration());
  const double bins =
      static_cast<double>(sampling_of(plan.source, plan.observation).count) - 2 * top;
  const Timeline<R>& timeline = plan.schedule.timeline;
  const double tapers = to_double(timeline.duration() / min(timeline.rise(), timeline.fall));
  const double kink = square(std::numbers::pi * tapers) / 2;
  return tapers * kink / power(2 * std::numbers::pi * bins, 3);
}

/// The derivatives without the last term of each series in time.
template <class R>
Derivatives<R> shortened(Derivatives<R> derivatives, const Timeline<R>& timeline) {
  const ChebyshevGrid<R> grid(timeline.nodes, timeline.duration());
  for (auto& channel : derivatives.envelopes) {
    for (Envelope<R>& envelope : channel) {
      for (std::vector<Complex<R>>& harmonic : envelope) {
        for (int i = 0; i < timeline.panels(); ++i) {
          grid.drop_last_term(
              std::span(harmonic).subspan(static_cast<std::size_t>(i) * grid.size(), grid.size()));
        }
      }
    }
  }
  return derivatives;
}

}  // namespace

template <class R>
Budget transform_budget(const Model<R>& model, const Problem<R>& problem, const Plan<R>& plan,
                        const Derivatives<R>& exact, const Derivatives<R>& used,
                        const Covariance& covariance, Simd simd) {
  const Comparison<R> comparison(plan, exact, covariance, simd);
  Budget budget{
      .stencil = &used == &exact ? 0 : comparison.bound(used),
      .rounding = rounding_part(covariance, exact.t_end),
      .sampling = aliasing(plan) + comparison.bound(shortened(exact, plan.schedule.timeline))};
  if constexpr (std::is_same_v<R, double>) budget.sampling += piece_error(plan, exact.phase_rate);
  add_table_parts(budget, model, problem, plan, exact, covariance, Effort::thorough,
                  plan.voices.size(), simd);
  budget.voices = voices_part(plan);
  return budget;
}

void check_table_try(const Budget& budget, TableTry table_try, double accuracy) {
  constexpr double usual_accuracy = 3e-3;
  const double part = budget.interpolation + budget.n_tail;
  if (table_try == TableTry::first &&
      !(part <= estimate_margin * (accuracy > 0 ? accuracy : usual_accuracy)))
    throw Inaccurate(coarse_table.with(
        fmt::format("It may move the uncertainties by {:.1g} of their size.", part)));
}

void check_budget(const Budget& budget, const Covariance& covariance,
                  const std::vector<Parameter>& free, double accuracy) {
  if (budget.numerical() <= most_numerical_error(accuracy)) return;
  const auto* worst = std::max_element(
      budget_parts.begin() + 1, budget_parts.end() - 2,
      [&](const auto& x, const auto& y) { return budget.*x.second < budget.*y.second; });
  throw Inaccurate(
      fmt::format("The uncertainties cannot be trusted: they may be off by {:.0f}%, mostly from "
                  "{}. {} are nearly degenerate (rho = {:.1e}). Use --fix or --prior on some of "
                  "them, a finer table or step, or "
                  "--digits.",
                  100 * budget.numerical(), worst->first,
                  degenerate_names(free, covariance.inflation()), covariance.conditioning()));
}

#define EMRI_INSTANTIATE(R)                                                            \
  template Budget transform_budget(const Model<R>&, const Problem<R>&, const Plan<R>&, \
                                   const Derivatives<R>&, const Derivatives<R>&,       \
                                   const Covariance&, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
