#include "jobs/fisher/fits.hpp"
#include "jobs/flux/spectra.hpp"
#include "jobs/flux/sums.hpp"
#include "jobs/tables/table_flow.hpp"
#include "jobs/tasks/transforms.hpp"
#include "jobs/waveform/task.hpp"

namespace emri {
namespace {

/// Arb and MPFR keep caches for each thread, and the library starts a thread for each job.
struct ThreadCaches {
  ~ThreadCaches() { flint_cleanup(); }
};

template <class Work>
Words perform(const Context& context, const Words& input) {
  const auto work = unpack<Work>(input);
  if constexpr (requires { work.run(); }) {
    return pack(work.run());
  } else {
    using Shared = typename Work::Shared;
    if (!context.unpacked)
      context.unpacked = std::make_shared<const Shared>(unpack<Shared>(context.words));
    return pack(work.run(*std::static_pointer_cast<const Shared>(context.unpacked)));
  }
}

template <class... Work>
Words perform_any(int kind, const Context& context, const Words& input) {
  static const std::map<int, Words (*)(const Context&, const Words&)> known{
      {Work::id, perform<Work>}...};
  return known.at(kind)(context, input);
}

}  // namespace

Words handle_task(int kind, const Context& context, const Words& input) {
  thread_local const ThreadCaches caches;
  return perform_any<FluxTask<double>, FluxTask<BigFloat>, RowsTask<double>, RowsTask<BigFloat>,
                     HarmonicTask<double>, HarmonicTask<BigFloat>, PlanTask<double>,
                     PlanTask<BigFloat>, StencilTask<double>, StencilTask<BigFloat>,
                     ForecastTask<double>, ForecastTask<BigFloat>, WaveformTask<double>,
                     WaveformTask<BigFloat>, ProductsTask, SamplesTask, SpectrumTask,
                     PartialProductsTask, QuadratureTask, ObserveTask, FitTask, TableTask>(
      kind, context, input);
}

}  // namespace emri
