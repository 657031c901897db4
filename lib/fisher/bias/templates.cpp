#include "fisher/bias/templates.hpp"

#include "detector/inner_product.hpp"
#include "fisher/plan.hpp"

namespace emri {
namespace {

/// The share of the squared SNR that may come after a template's plunge.
constexpr double most_unheard = 1e-4;

Source<double> without_effects(const Problem<double>& problem, const Plan<double>& plan) {
  Source<double> source = plan.source;
  for (const Parameter p : problem.omitted) parameter_table<>[p].place(source) = 0;
  if (problem.omits(extra_flux)) source.extra_flux = {};
  source.ending = {final_gap(source), 0, true};
  return source;
}

/// A template without the data's eccentricity has voices of its own.
Plan<double> with_voices_of(const Model<double>& model, const Problem<double>& problem,
                            Plan<double> plan) {
  if (!problem.omits(e0) || !plan.source.is_eccentric()) return plan;
  Voices own =
      model.visit([&](const auto& table) { return voices_of(table, plan.observation.lmax); });
  if (plan.source.is_inclined()) {
    std::erase_if(
        own, [&](const Voice& voice) { return !std::ranges::binary_search(plan.voices, voice); });
  }
  plan.voices = std::move(own);
  // The samples must resolve those voices too, but the band stays that of the data.
  const double top = plan.observation.top_voice;
  plan.observation.f_max = band_of(plan.source, plan.observation).high;
  plan.observation.top_voice = 0;
  plan.observation.top_voice = max(top, highest_frequency(plan.source, plan.observation));
  return plan;
}

std::vector<Envelope<double>> on_voices(const Observed& data, const Voices& voices) {
  const Voices& own = data.plan.voices;
  std::vector<Envelope<double>> channels;
  for (const Envelope<double>& channel : data.signal.channels) {
    Envelope<double>& envelope = channels.emplace_back();
    for (const Voice& voice : voices) {
      const std::size_t v = std::ranges::find(own, voice) - own.begin();
      envelope.push_back(v < own.size() ? channel[v]
                                        : std::vector<Complex<double>>(channel[0].size()));
    }
  }
  return channels;
}

}  // namespace

Observed observed(const Model<double>& model, const Problem<double>& problem, Simd simd) {
  Plan<double> plan = make_plan(model, problem, simd);
  FullSignal<double> full = observe(model, plan, plan.source);
  const auto* const orbits = std::get_if<OrbitTable>(&model.table);
  const TableErrors errors = orbits != nullptr ? orbits->errors : TableErrors{};
  const PathSummary path = summary_of(model, plan);
  return {std::move(plan), std::move(full.signal), std::move(full.phase_rate),
          (errors.interpolation + errors.row_tail) * full.path.angles[phi_angle].final_phase, path};
}

Templates::Templates(const Model<double>& model, const Problem<double>& problem,
                     const Observed& data, Simd simd)
    : model_(model),
      data_(data),
      simd_(simd),
      axes_(axes_of(problem)),
      free_(problem.free),
      truth_(without_effects(problem, data.plan)),
      plan_(with_voices_of(model, problem, data.plan)),
      metric_(plan_, data.phase_rate, simd),
      shared_(plan_, {metric_.column(on_voices(data, plan_.voices)), data.signal.phase}) {
  const std::vector<double>& rows = shared_.data().rows;
  std::vector<double> power(data.phase_rate.size());
  for (std::size_t i = 0; i < rows.size(); ++i) power[i / 2 % power.size()] += square(rows[i]);
  double unheard = most_unheard * dot_product(rows, rows);
  for (audible_nodes_ = power.size(); audible_nodes_ > 1; --audible_nodes_) {
    if ((unheard -= power[audible_nodes_ - 1]) < 0) break;
  }
}

Source<double> Templates::source_at(const Offset& offset) const {
  Source<double> source = truth_;
  for (const Axis& axis : axes_) displace(source, axis, offset[axis.parameter]);
  return source;
}

Schedule<double> Templates::schedule_of(const Source<double>& source, double seconds) const {
  check_source(source);
  if (source.is_eccentric() != truth_.is_eccentric())
    throw Inaccurate("The template's eccentricity falls to zero.");
  if (source.is_inclined() != truth_.is_inclined())
    throw Inaccurate("The template's inclination falls to zero.");
  Schedule<double> schedule = model_.visit(
      [&](const auto& table) { return schedule_inspiral(table, source, seconds, {2}); });
  if (!schedule.stays_in_table()) throw Inaccurate("The template leaves its flux table.");
  return schedule;
}

double Templates::lifetime(const Source<double>& source) const {
  return schedule_of(source, 1e3 * data_.signal.t_end).timeline.duration();
}

Offset Templates::retimed() const {
  Offset offset(parameter_count);
  const double seconds = data_.signal.t_end;
  if (std::ranges::count(free_, ln_mu) > 0) {
    offset[ln_mu] = log(lifetime(truth_) / seconds);
  } else if (std::ranges::count(free_, r0) > 0) {
    Source<double> source = truth_;
    source.r0 = 0;
    offset[r0] = schedule_of(source, seconds).r0 - truth_.r0;
  }
  return offset;
}

Plan<double> Templates::plan_at(const Offset& offset) const {
  Plan<double> plan = plan_;
  plan.source = source_at(offset);
  if (!(plan.source.r0 > 0)) throw Inaccurate("The template starts inside the ISCO.");
  Timeline<double> timeline = plan_.schedule.timeline;
  plan.schedule = schedule_of(plan.source, timeline.duration());
  const double end = plan.schedule.timeline.duration();
  std::erase_if(timeline.edges, [&](double edge) { return edge > end; });
  if (timeline.panels() == 0) throw Inaccurate("The template plunges at once.");
  plan.schedule.timeline = std::move(timeline);
  return plan;
}

void Templates::pad(Envelope<double>& envelope) const {
  for (std::vector<Complex<double>>& voice : envelope) voice.resize(data_.phase_rate.size());
}

/// It goes on at its last distance from that of the data.
void Templates::pad(Phases<double>& phase) const {
  for (const Angle angle : all_angles) {
    std::vector<double>& own = phase[angle];
    const std::vector<double>& theirs = data_.signal.phase[angle];
    if (own.empty()) continue;
    const double lead = own.back() - theirs[own.size() - 1];
    while (own.size() < theirs.size()) own.push_back(theirs[own.size()] + lead);
  }
}

Whitened Templates::at(const Offset& offset) const {
  const Plan<double> plan = plan_at(offset);
  if (static_cast<std::size_t>(plan.schedule.timeline.size()) < audible_nodes_)
    throw Inaccurate("The template plunges well before the data end.");
  Signal<double> signal = observe(model_, plan, plan.source).signal;
  for (Envelope<double>& channel : signal.channels) pad(channel);
  pad(signal.phase);
  return {metric_.column(signal.channels), std::move(signal.phase)};
}

Derivatives<double> Templates::derivatives(const Offset& offset,
                                           const std::vector<Axis>& axes) const {
  Derivatives<double> derivatives = exact_derivatives(model_, plan_at(offset), axes, simd_);
  for (auto& channel : derivatives.envelopes) {
    for (Envelope<double>& envelope : channel) pad(envelope);
  }
  pad(derivatives.phase);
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
