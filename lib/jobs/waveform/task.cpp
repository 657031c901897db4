#include "jobs/waveform/task.hpp"

#include "fisher/phase_error.hpp"
#include "fisher/plan.hpp"
#include "fisher/signal_warnings.hpp"

namespace emri {
namespace {

template <class R, class Table>
void add_dephasing(SlowWaveform<R>& waveform, const Table& table) {
  const Source<R>& source = waveform.plan.source;
  Source<R> twin = source;
  twin.secondary_spin = like(twin.spin, 0);
  const R time = min(waveform.plan.observation.duration(), longest_duration(table, twin));
  const auto phase_of = [&](const Source<R>& body) {
    const Schedule<R> schedule = schedule_inspiral(table, body, time, {panel_nodes(time)});
    return path_on(table, body, schedule).angles[phi_angle].final_phase;
  };
  waveform.dephasing = phase_of(source) - phase_of(twin);
  waveform.dephasing_time = time;
}

template <class R>
void add_warnings(SlowWaveform<R>& waveform, const Model<R>& model) {
  // Without an --accuracy: in radians, and over the loudest amplitude.
  constexpr double notable_phase_error = 1;
  constexpr double notable_amplitude_error = 2e-3;
  constexpr double loudest_amplitude = 6;  // times p
  const Plan<R>& plan = waveform.plan;
  std::vector<std::string>& warnings = waveform.warnings;
  const double asked = plan.observation.accuracy;
  if (waveform.phase_error > (asked > 0 ? estimate_margin * asked : notable_phase_error)) {
    // Rounded up as in the report, but without an exponent.
    const BigFloat shown(to_decimal(BigFloat(waveform.phase_error), 2, Towards::above), 53);
    const int places = 1 - static_cast<int>(std::floor(std::log10(waveform.phase_error)));
    warnings.push_back(fmt::format(
        "The final phase may be off by {:.{}f} rad, from the flux table or its last degree.",
        to_double(shown), std::max(0, places)));
  }
  if constexpr (std::is_same_v<R, double>) {
    const auto* table = std::get_if<OrbitTable>(&model.table);
    const double error = table != nullptr ? table->errors.amplitudes / loudest_amplitude : 0;
    if (error > (asked > 0 ? asked : notable_amplitude_error)) {
      warnings.push_back(fmt::format(
          "The flux table's amplitudes may be off by {:.2g}% of the loudest, most of all at a high "
          "e close to the separatrix. Without --flux-table the source computes better ones.",
          100 * error));
    }
  }
  if (plan.delay > 0) warnings.push_back(late_start_warning(plan));
  warn_of_short_waves(warnings, plan);
}

}  // namespace

template <class R>
SlowWaveform<R> WaveformTask<R>::run(const Shared& model) const {
  SlowWaveform<R> waveform{make_plan(model, problem, chosen_simd()), {}, {}, {}};
  waveform.full = signal_of(model, waveform.plan);
  waveform.path = summary_of(model, waveform.plan);
  model.visit([&](const auto& table) { add_dephasing(waveform, table); });
  waveform.phase_error = phase_errors(model, waveform.plan, problem.source).total();
  add_warnings(waveform, model);
  return waveform;
}

template struct WaveformTask<double>;
template struct WaveformTask<BigFloat>;

}  // namespace emri
