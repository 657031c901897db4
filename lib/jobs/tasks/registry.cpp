#include "jobs/fisher/fits.hpp"
#include "jobs/flux/circles.hpp"
#include "jobs/flux/spectra.hpp"
#include "jobs/tables/table_flow.hpp"
#include "jobs/tasks/transforms.hpp"
#include "jobs/waveform/task.hpp"

namespace emri {
namespace {

/// Arb and MPFR keep caches for each thread, and the library starts a thread for each job.
struct ThreadCaches {
  ~ThreadCaches() { flint_cleanup(); }
};

/// Only the latest two are kept, since rank 0 holds the words of every table.
template <class Shared>
std::shared_ptr<const Shared> unpacked(const Context& context) {
  thread_local std::array<std::shared_ptr<const Shared>, 2> latest;
  if (const auto kept = context.unpacked.lock())
    return std::static_pointer_cast<const Shared>(kept);
  latest[1] = std::move(latest[0]);
  context.unpacked = latest[0] = std::make_shared<const Shared>(unpack<Shared>(context.words));
  return latest[0];
}

template <class Work>
Words perform(const Context& context, const Words& input) {
  const auto work = unpack<Work>(input);
  if constexpr (requires { work.run(); }) {
    return pack(work.run());
  } else {
    return pack(work.run(*unpacked<typename Work::Shared>(context)));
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
                     ModeTask<double>, ModeTask<BigFloat>, PlanTask<double>, PlanTask<BigFloat>,
                     StencilTask<double>, StencilTask<BigFloat>, ForecastTask<double>,
                     ForecastTask<BigFloat>, WaveformTask<double>, WaveformTask<BigFloat>,
                     ProductsTask, SamplesTask, SpectrumTask, PartialProductsTask, QuadratureTask,
                     ObserveTask, FitTask, TableTask, OwnQuadratureTask, ExactProductsTask>(
      kind, context, input);
}

}  // namespace emri
