#include "fisher/budget.hpp"

#include <fmt/core.h>

#include <numeric>

#include "fisher/rows.hpp"

namespace emri {
namespace {

template <class R>
class Comparison {
 public:
  Comparison(const Plan<R>& plan, const Derivatives<R>& exact, const Covariance& covariance,
             Simd simd)
      : plan_(plan),
        simd_(simd),
        B_(covariance.orthonormaliser()),
        columns_(whitened_columns(plan, exact, simd)) {}

  /// ‖δJ R⁻¹‖ in the Frobenius norm, which bounds the spectral one.
  [[nodiscard]] double distance_to(const Derivatives<R>& other) const {
    const Matrix<R> columns = whitened_columns(plan_, other, simd_);
    Matrix<double> change(columns.size());
    double size = 0;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      for (std::size_t row = 0; row < columns[i].size(); ++row) {
        change[i].push_back(to_double(columns[i][row] - columns_[i][row]));
      }
      size = max(size, largest(change[i]));
    }
    if (size == 0) return 0;
    // Scaled so that the squares stay within range at any number of digits.
    for (std::vector<double>& column : change) {
      for (double& entry : column) entry /= size;
    }
    const std::vector<double> squares = leverages(change, B_);
    return size * sqrt(std::accumulate(squares.begin(), squares.end(), 0.0));
  }

 private:
  const Plan<R>& plan_;
  Simd simd_;
  Matrix<double> B_;
  Matrix<R> columns_;
};

/// The derivatives of the same problem, had the fluxes been those of `table`.
template <class R>
Derivatives<R> derivatives_with(FluxTable<R> table, const Model<R>& model,
                                const Problem<R>& problem, Plan<R> plan) {
  const Model<R> changed{std::move(table), model.mixing};
  if (problem.source.r0 == 0) {
    const Schedule<R> schedule =
        schedule_inspiral(changed.table, problem.source, plan.observation.duration(),
                          plan.schedule.mesh.nodes, plan.schedule.tolerance);
    plan.source.r0 = schedule.r0;
  }
  return exact_derivatives(changed, plan, axes_of(problem));
}

/// The effect of a small part of a change to the table, scaled up. The whole of a large change
/// could make the source plunge early.
template <class R>
double effect_of(const FluxTable<R>& changed, const Model<R>& model, const Problem<R>& problem,
                 const Plan<R>& plan, const Comparison<R>& comparison) {
  double size = 0;
  for (std::size_t k = 0; k < changed.flux[0].size(); ++k) {
    for (std::size_t j = 0; j < changed.flux[0][k].size(); ++j) {
      size += abs(
          to_double((changed.flux[0][k][j] - model.table.flux[0][k][j]) / changed.flux[0][0][0]));
    }
  }
  const double part = min(1, 1e-9 / size);
  return comparison.distance_to(
             derivatives_with(blended(model.table, changed, part), model, problem, plan)) /
         part;
}

/// The window's second derivative jumps where each taper begins. By the Euler–Maclaurin formula
/// the aliases of that kink shift a sum by w''T²/(2πn)³, where n is the number of bins from the top
/// of the band to its mirror image. A parameter may rest on the taper alone, hence its factor.
template <class R>
double aliasing(const Plan<R>& plan) {
  const double top = to_double(highest_frequency(plan.source, plan.observation.lmax) *
                               plan.observation.duration());
  const double bins =
      static_cast<double>(sampling_of(plan.source, plan.observation).count) - 2 * top;
  const double kink = square(std::numbers::pi * taper_divisor) / 2;
  return taper_divisor * kink / power(2 * std::numbers::pi * bins, 3);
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
  return {.flux_tail = effect_of(with_tail(model.table), model, problem, plan, comparison),
          .interpolation = effect_of(coarsened(model.table), model, problem, plan, comparison),
          .stencil = &used == &exact ? 0 : comparison.distance_to(used),
          .rounding = rounding_part(covariance, exact.t_end),
          .sampling =
              aliasing(plan) + comparison.distance_to(shortened(exact, plan.schedule.timeline))};
}

void check_budget(const Budget& budget, const Covariance& covariance,
                  const std::vector<Parameter>& free) {
  if (budget.numerical() <= max_numerical_error) return;
  const auto* worst = std::max_element(
      budget_parts.begin() + 1, budget_parts.end(),
      [&](const auto& x, const auto& y) { return budget.*x.second < budget.*y.second; });
  throw Inaccurate(fmt::format(
      "The errors cannot be trusted: they may be off by {:.0f}%, mostly from {}. {} are nearly "
      "degenerate (rho = {:.1e}). Use --fix or --prior on some of them, a finer table or step, or "
      "--digits.",
      100 * budget.numerical(), worst->first, degenerate_names(free, covariance.inflation()),
      covariance.conditioning()));
}

#define EMRI_INSTANTIATE(R)                                                            \
  template Budget transform_budget(const Model<R>&, const Problem<R>&, const Plan<R>&, \
                                   const Derivatives<R>&, const Derivatives<R>&,       \
                                   const Covariance&, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
