// One source's waveform in slow form, with what emri_waveform prints of it.
#pragma once

#include "fisher/forecast.hpp"
#include "jobs/tasks/round.hpp"

namespace emri {

template <class R>
struct SlowWaveform {
  Plan<R> plan;
  FullSignal<R> full;

  R dephasing;             // φ less that of a twin with χ = 0 and the same r0, e0 and x0
  R dephasing_time;        // when: the end of the observation, unless the twin plunges before
  double phase_error = 0;  // of φ at the end, in radians; an estimate
  PathSummary path = {};
  std::vector<std::string> warnings = {};

  friend EMRI_STORED(SlowWaveform, x.plan, x.full, x.dephasing, x.dephasing_time, x.phase_error,
                     x.path, x.warnings);
};

template <class R>
struct WaveformTask {
  using Shared = Model<R>;
  using Result = SlowWaveform<R>;
  static constexpr int id = task_id<R>(TaskId::waveform);
  Problem<R> problem;  // with no parameter free

  [[nodiscard]] Result run(const Shared& model) const;

  friend EMRI_STORED(WaveformTask, x.problem);
};

}  // namespace emri
