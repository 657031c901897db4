#include "jobs/waveform/task.hpp"

#include "fisher/phase_error.hpp"
#include "fisher/plan.hpp"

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

}  // namespace

template <class R>
SlowWaveform<R> WaveformTask<R>::run(const Shared& model) const {
  SlowWaveform<R> waveform{make_plan(model, problem, chosen_simd()), {}, {}, {}};
  waveform.full = observe(model, waveform.plan, waveform.plan.source);
  waveform.path = summary_of(model, waveform.plan);
  model.visit([&](const auto& table) { add_dephasing(waveform, table); });
  waveform.phase_error = phase_errors(model, waveform.plan, problem.source).total();
  return waveform;
}

template struct WaveformTask<double>;
template struct WaveformTask<BigFloat>;

}  // namespace emri
