#include "fisher/by_transform.hpp"

#include "detector/inner_product.hpp"
#include "fisher/budget/comparison.hpp"
#include "fisher/budget/sensitivity.hpp"
#include "fisher/plan.hpp"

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

/// The envelopes of `count` voices, from the first on.
template <class R>
Derivatives<R> some_voices(const Derivatives<R>& all, std::size_t first, std::size_t count) {
  Derivatives<R> some{};
  for (const auto& channel : all.envelopes) {
    auto& axes = some.envelopes.emplace_back();
    for (const Envelope<R>& envelope : channel)
      axes.emplace_back(envelope.begin() + first, envelope.begin() + first + count);
  }
  return some;
}

/// The outlook, and the parts of the budget that come from the table, as quadrature finds them.
template <class R>
Outlook probe_on_nodes(Budget& budget, const Model<R>& model, const Problem<R>& problem,
                       Plan<R> plan, Derivatives<R>& exact, const Matrix<Ball>& products,
                       const Covariance& covariance, Simd simd) {
  const NodeMetric metric(plan, exact.phase_rate, simd);
  Matrix<double> columns;
  for (const std::vector<R>& column : metric.columns(exact)) {
    std::ranges::transform(column, std::back_inserter(columns.emplace_back()),
                           [](const R& row) { return to_double(row); });
  }
  Outlook outlook = outlook_of(problem, plan, {metric, columns, products, covariance}, simd);
  if constexpr (std::is_same_v<R, double>) {
    if (exact.phase.has_side_bands())
      keep_loudest_voices(plan, exact,
                          metric.by_node(leverages(columns, covariance.orthonormaliser(), simd)));
  }
  columns.clear();
  add_table_parts(budget, model, problem, plan, exact, covariance, Effort::thorough, simd);
  return outlook;
}

}  // namespace

template <class R>
Forecast<R> by_transform(const Model<R>& model, const Problem<R>& problem, const Plan<R>& plan,
                         const Derivatives<R>& by_stencil, const Matrix<Ball>& products,
                         Simd simd) {
  const std::vector<Axis> axes = axes_of(problem);
  const Timeline<R>& timeline = plan.schedule.timeline;
  const Covariance covariance = covariance_of(products, problem);
  const bool is_stencil = problem.method == Method::stencil;
  Budget budget{.rounding = rounding_part(covariance, plan.source.spin),
                .voices = voices_part(plan)};
  Derivatives<R> exact{};
  std::size_t first = 0;
  for (const Plan<R>& group : in_voice_groups(plan)) {
    const std::size_t count = group.voices.size();
    exact = exact_derivatives(model, group, axes, simd);
    const Comparison<R> comparison(group, exact, covariance, simd);
    budget.sampling = std::hypot(budget.sampling, comparison.bound(shortened(exact, timeline)));
    if (is_stencil)
      budget.stencil =
          std::hypot(budget.stencil, comparison.bound(some_voices(by_stencil, first, count)));
    first += count;
  }
  budget.sampling += aliasing(plan);
  if constexpr (std::is_same_v<R, double>) budget.sampling += piece_error(plan, exact.phase_rate);

  Plan<R> probed = plan;
  if (exact.phase.has_side_bands()) {
    probed.schedule.timeline =
        graded_timeline(timeline.duration(), timeline.fall, plan.schedule.margin, coarse_grading);
    exact = exact_derivatives(model, probed, axes, simd);
  }
  const Outlook outlook =
      probe_on_nodes(budget, model, problem, probed, exact, products, covariance, simd);
  return make_forecast(model, problem, plan, is_stencil ? by_stencil : exact, covariance, budget,
                       outlook);
}

#define EMRI_INSTANTIATE(R)                                                             \
  template Forecast<R> by_transform(const Model<R>&, const Problem<R>&, const Plan<R>&, \
                                    const Derivatives<R>&, const Matrix<Ball>&, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
