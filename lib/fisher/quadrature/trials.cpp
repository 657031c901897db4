#include "fisher/quadrature/trials.hpp"

namespace emri {
namespace {

/// A trial without the data's eccentricity has voices of its own.
void take_voices_of(const Model<double>& model, Plan<double>& plan) {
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
}

}  // namespace

Plan<double> trial_plan(const Model<double>& model, const Problem<double>& problem,
                        Plan<double> plan) {
  Source<double>& source = plan.source;
  if (problem.drops_eccentricity()) take_voices_of(model, plan);
  for (const Parameter p : problem.omitted) parameter_table<>[p].place(source) = 0;
  if (problem.omits(extra_flux)) source.extra_flux = {};
  source.ending = {final_gap(source), 0, true};
  return plan;
}

void check_trial(const Source<double>& source, const Source<double>& like) {
  if (!(source.r0 > 0)) throw Inaccurate("The template starts inside the ISCO.");
  if (source.is_eccentric() != like.is_eccentric())
    throw Inaccurate("The template's eccentricity falls to zero.");
  if (source.is_inclined() != like.is_inclined() || !(source.x0 > -1))
    throw Inaccurate("The template's inclination falls to zero.");
  if (!(abs(source.spin) < 1 && source.e0 <= max_eccentricity))
    throw Inaccurate("The template's spin or eccentricity is outside the model.");
  check_source(source);
}

Schedule<double> trial_schedule(const Model<double>& model, const Source<double>& source,
                                double seconds) {
  Schedule<double> schedule = model.visit(
      [&](const auto& table) { return schedule_inspiral(table, source, seconds, {2}); });
  if (!schedule.stays_in_table()) throw Inaccurate("The template leaves its flux table.");
  return schedule;
}

std::vector<Envelope<double>> on_voices(const std::vector<Envelope<double>>& channels,
                                        const Voices& own, const Voices& voices) {
  std::vector<Envelope<double>> chosen;
  for (const Envelope<double>& channel : channels) {
    Envelope<double>& envelope = chosen.emplace_back();
    for (const Voice& voice : voices) {
      const std::size_t v = std::ranges::find(own, voice) - own.begin();
      envelope.push_back(v < own.size() ? channel[v]
                                        : std::vector<Complex<double>>(channel[0].size()));
    }
  }
  return chosen;
}

Timeline<double> panels_until(Timeline<double> timeline, double end) {
  std::erase_if(timeline.edges, [&](double edge) { return edge > end; });
  if (timeline.panels() <= 0) throw Inaccurate("The template plunges at once.");
  return timeline;
}

void pad(Envelope<double>& envelope, std::size_t nodes) {
  for (std::vector<Complex<double>>& voice : envelope) voice.resize(nodes);
}

void pad(Phases<double>& phase, const Phases<double>& data) {
  for (const Angle angle : all_angles) {
    std::vector<double>& own = phase[angle];
    const std::vector<double>& theirs = data[angle];
    if (own.empty()) continue;
    const double lead = own.back() - theirs[own.size() - 1];
    while (own.size() < theirs.size()) own.push_back(theirs[own.size()] + lead);
  }
}

}  // namespace emri
