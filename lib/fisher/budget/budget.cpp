#include "fisher/budget/budget.hpp"

#include <fmt/core.h>

#include <numeric>

#include "fisher/budget/sensitivity.hpp"
#include "fisher/quadrature/rows.hpp"

namespace emri {
namespace {

/// δJ, as `size` times columns of order one: at many digits its square would underflow.
struct Change {
  Matrix<double> columns;
  double size = 0;
};

/// The exact derivatives J on the nodes of the timeline, for comparing others with.
template <class R>
class Comparison {
 public:
  Comparison(const Plan<R>& plan, const Derivatives<R>& exact, const Covariance& covariance,
             Simd simd)
      : exact_(exact),
        simd_(simd),
        metric_(plan, exact.phase_rate, simd),
        B_(covariance.orthonormaliser()),
        columns_(metric_.columns(exact, Edges::ignored)) {}

  /// ‖δJ R⁻¹‖ in the Frobenius norm, which bounds the spectral one.
  [[nodiscard]] double bound(const Derivatives<R>& other) const {
    const Change change = change_to(other);
    const std::vector<double> squares = leverages(change.columns, B_, simd_);
    return change.size * sqrt(std::accumulate(squares.begin(), squares.end(), 0.0));
  }

  /// The largest change of a reported error, to first order: the error on g·θ moves by
  /// −(JΣg)·(δJΣg)/(gᵀΣg) of itself.
  [[nodiscard]] double first_order(const Derivatives<R>& other) const {
    const Change change = change_to(other);
    Matrix<double> own(columns_.size());
    for (std::size_t i = 0; i < own.size(); ++i) {
      for (const R& entry : columns_[i]) own[i].push_back(to_double(entry));
    }
    Matrix<double> gradients = square_matrix(B_.size(), 0.0);
    gradients.emplace_back();
    for (std::size_t i = 0; i < B_.size(); ++i) {
      gradients[i][i] = 1;
      gradients.back().push_back(to_double(exact_.t_end_gradient[i]));
    }
    double worst = 0;
    for (const std::vector<double>& g : gradients) {
      std::vector<double> u;
      for (const std::vector<double>& row : B_) u.push_back(dot_product(row, g));
      const std::vector<double> v = combination(B_, u);
      if (largest(u) > 0)
        worst = max(worst, abs(dot_product(combination(own, v), combination(change.columns, v))) /
                               dot_product(u, u));
    }
    return change.size * worst;
  }

 private:
  [[nodiscard]] Change change_to(const Derivatives<R>& other) const {
    const Matrix<R> columns = metric_.columns(other, Edges::ignored);
    Change change{Matrix<double>(columns.size())};
    for (std::size_t i = 0; i < columns.size(); ++i) {
      for (std::size_t row = 0; row < columns[i].size(); ++row)
        change.columns[i].push_back(to_double(columns[i][row] - columns_[i][row]));
      change.size = max(change.size, largest(change.columns[i]));
    }
    for (std::vector<double>& column : change.columns) {
      for (double& entry : column) entry = change.size > 0 ? entry / change.size : 0;
    }
    return change;
  }

  const Derivatives<R>& exact_;
  Simd simd_;
  NodeMetric metric_;
  Matrix<double> B_;
  Matrix<R> columns_;
};

/// The derivatives of the same problem with the table moved `part` of the way to another.
template <class R>
struct Nudged {
  Derivatives<R> derivatives;
  double part;
};

template <class R>
Nudged<R> nudged_towards(const CircleTable<R>& changed, const Model<R>& model,
                         const Problem<R>& problem, Plan<R> plan, Simd simd) {
  double size = 0;
  for (std::size_t k = 0; k < changed.flux[0].size(); ++k) {
    for (std::size_t j = 0; j < changed.flux[0][k].size(); ++j) {
      size += abs(
          to_double((changed.flux[0][k][j] - model.table.flux[0][k][j]) / changed.flux[0][0][0]));
    }
  }
  const Timeline<R>& timeline = plan.schedule.timeline;
  const double part = safe_part(size, problem, plan);
  const Model<R> nudged{blended(model.table, changed, part), model.mixing};
  if (problem.source.r0 == 0) {
    plan.source.r0 =
        schedule_inspiral(nudged.table, problem.source, timeline.duration(), {timeline.nodes}).r0;
  }
  return {exact_derivatives(nudged, plan, axes_of(problem), simd), part};
}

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
  if (!model.is_eccentric()) {
    const Nudged<R> longer = nudged_towards(with_tail(model.table), model, problem, plan, simd);
    const Nudged<R> coarser = nudged_towards(coarsened(model.table), model, problem, plan, simd);
    budget.flux_tail = tail_safety * comparison.first_order(longer.derivatives) / longer.part;
    budget.interpolation = comparison.bound(coarser.derivatives) / coarser.part;
  } else if constexpr (std::is_same_v<R, double>) {
    add_eccentric_parts(budget, model, problem, plan, exact, covariance, simd);
  }
  return budget;
}

void check_budget(const Budget& budget, const Covariance& covariance,
                  const std::vector<Parameter>& free) {
  if (budget.numerical() <= max_numerical_error) return;
  const auto* worst = std::max_element(
      budget_parts.begin() + 1, budget_parts.end() - 1,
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
