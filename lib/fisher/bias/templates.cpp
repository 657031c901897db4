#include "fisher/bias/templates.hpp"

#include "detector/inner_product.hpp"
#include "fisher/plan.hpp"
#include "fisher/quadrature/trials.hpp"

namespace emri {
namespace {

/// The share of the squared SNR that may come after a template's plunge.
constexpr double most_unheard = 1e-4;

}  // namespace

Observed observed(const Model<double>& model, const Problem<double>& problem, Simd simd) {
  Plan<double> plan = make_plan(model, problem, simd);
  FullSignal<double> full = observe(model, plan, plan.source);
  const PathSummary path = summary_of(model, plan);
  // Any other template comes from the data's own table, and shares its errors.
  std::vector<PhaseShift> shifts;
  if (problem.drops_eccentricity()) shifts = phase_errors(model, plan, problem.source).shifts;
  return {std::move(plan), std::move(full.signal), std::move(full.phase_rate), std::move(shifts),
          path};
}

Templates::Templates(const Model<double>& model, const Problem<double>& problem,
                     const Observed& data, Simd simd)
    : model_(model),
      data_(data),
      simd_(simd),
      axes_(axes_of(problem)),
      free_(problem.free),
      plan_(trial_plan(model, problem, data.plan)),
      metric_(plan_, data.phase_rate, simd),
      shared_(plan_,
              {metric_.column(on_voices(data.signal.channels, data.plan.voices, plan_.voices)),
               data.signal.phase}) {
  const std::vector<double>& rows = shared_.data().rows;
  std::vector<double> power(data.phase_rate.size());
  for (std::size_t i = 0; i < rows.size(); ++i) power[i / 2 % power.size()] += square(rows[i]);
  double unheard = most_unheard * dot_product(rows, rows);
  for (audible_nodes_ = power.size(); audible_nodes_ > 1; --audible_nodes_) {
    if ((unheard -= power[audible_nodes_ - 1]) < 0) break;
  }
}

Source<double> Templates::source_at(const Offset& offset) const {
  Source<double> source = plan_.source;
  for (const Axis& axis : axes_) displace(source, axis, offset[axis.parameter]);
  return source;
}

double Templates::lifetime(const Source<double>& source) const {
  check_trial(source, plan_.source);
  return trial_schedule(model_, source, 1e3 * data_.signal.t_end).timeline.duration();
}

Offset Templates::retimed() const {
  Offset offset(parameter_count);
  const double seconds = data_.signal.t_end;
  if (std::ranges::count(free_, ln_mu) > 0) {
    offset[ln_mu] = log(lifetime(plan_.source) / seconds);
  } else if (std::ranges::count(free_, r0) > 0) {
    Source<double> source = plan_.source;
    source.r0 = 0;
    offset[r0] = trial_schedule(model_, source, seconds).r0 - plan_.source.r0;
  }
  return offset;
}

Plan<double> Templates::plan_at(const Offset& offset) const {
  Plan<double> plan = plan_;
  plan.source = source_at(offset);
  check_trial(plan.source, plan_.source);
  const Timeline<double>& timeline = plan_.schedule.timeline;
  plan.schedule = trial_schedule(model_, plan.source, timeline.duration());
  plan.schedule.timeline = panels_until(timeline, plan.schedule.timeline.duration());
  return plan;
}

Whitened Templates::at(const Offset& offset) const {
  const Plan<double> plan = plan_at(offset);
  if (static_cast<std::size_t>(plan.schedule.timeline.size()) < audible_nodes_)
    throw Inaccurate("The template plunges well before the data end.");
  Signal<double> signal = observe(model_, plan, plan.source).signal;
  for (Envelope<double>& channel : signal.channels) pad(channel, data_.phase_rate.size());
  pad(signal.phase, data_.signal.phase);
  return {metric_.column(signal.channels), std::move(signal.phase)};
}

Derivatives<double> Templates::derivatives(const Offset& offset,
                                           const std::vector<Axis>& axes) const {
  Derivatives<double> derivatives = exact_derivatives(model_, plan_at(offset), axes, simd_);
  for (auto& channel : derivatives.envelopes) {
    for (Envelope<double>& envelope : channel) pad(envelope, data_.phase_rate.size());
  }
  pad(derivatives.phase, data_.signal.phase);
  return derivatives;
}

Matrix<Ball> Templates::products(const Derivatives<double>& derivatives,
                                 std::size_t distance) const {
  Matrix<Ball> sum;
  for (int c = 0; c < std::ssize(derivatives.envelopes); ++c) {
    ChannelSignals<double> signals{plan_, derivatives.phase, c, derivatives.envelopes[c]};
    signals.envelopes.push_back(derivatives.envelopes[c][distance]);
    const ChannelSignals<double> data{
        data_.plan, data_.signal.phase, c, {data_.signal.channels[c]}};
    add_to(sum, inner_products(signals, simd_, &data));
  }
  return sum;
}

}  // namespace emri
