// A projection of `emri_flux --grid chebyshev --e-max 0.8` onto many ranks. The whole job runs on
// the real scheduler in simulated time. Rank 0's own work is real: it plans, gathers, fits, saves
// checkpoints and writes the file. Each task is computed and timed once.
//
// The table of all orbits takes too long for that. Only its panel around one spin is computed, and
// that stands in for each of the others.
#include <filesystem>

#include "benchmarks/measured_tasks.hpp"
#include "config/command_line.hpp"
#include "jobs/run_job.hpp"
#include "simulated_cluster.hpp"

namespace emri {
namespace {

using Answer = std::function<Timed(int kind, const Context&, const Words& input)>;

void project(double message_seconds, std::vector<const char*> options, const Answer& answer) {
  const std::string output = "projection.h5";
  options.insert(options.begin(), {"emri_flux", "--grid", "chebyshev", "--e-max", "0.8", "--output",
                                   output.c_str(), "--overwrite"});
  const auto request = std::get<Request>(parse_command_line(
      static_cast<int>(options.size()), options.data(), {}, options_of(Program::flux)));
  for (const int ranks : {32, 128, 512}) {
    std::map<Digest, double> times;
    const Handler handler = [&](int kind, const Context& context, const Words& input) {
      Timed task = answer(kind, context, input);
      times[digest_of(input)] = task.seconds;
      return std::move(task.value);
    };
    const auto seconds_of = [&](const Task& task) { return times.at(digest_of(task.input)); };
    SimulatedCluster cluster(ranks - 1,
                             {seconds_of, message_seconds, network_latency_seconds, true}, handler);
    Progress progress(Progress::Style::silent);
    run_job(*make_job(Program::flux, request), request.settings, cluster, progress,
            [] { return false; });
    cluster.count_real_time();
    record(fmt::format("efficiency_{}", ranks),
           cluster.work_seconds() / (ranks * cluster.elapsed()));
    if (ranks < 512) continue;
    record("work", cluster.work_seconds());
    record("tasks", static_cast<double>(times.size()));
    double longest = 0;
    for (const auto& entry : times) longest = max(longest, entry.second);
    record("longest_task", longest);
    record("master", cluster.master_seconds());
    record("file_bytes", static_cast<double>(std::filesystem::file_size(output)));
  }
}

}  // namespace

void project_table(double message_seconds, std::vector<const char*> options) {
  MeasuredTasks measured("table.tasks");
  project(message_seconds, std::move(options),
          [&](const auto&... task) { return measured.of(task...); });
}

void project_sky_table(double message_seconds, double spin) {
  const TableRange range{{-0.999, 0.999}, 100, 0.8, -1, default_table_accuracy, 0, 0, 4};
  std::vector<Tabulation> panels;
  for (const PanelKind kind : {equatorial_panel, inclined_panel}) {
    const std::vector<Tabulation> all = range_panels(range, kind);
    panels.push_back(*std::ranges::find_if(
        all, [&](const Tabulation& own) { return own.coordinates.spins.high > spin; }));
  }
  MeasuredTasks measured("sky.tasks");
  project(message_seconds, {"--x-min", "-1"},
          [&](int kind, const Context& context, const Words& input) {
            if (kind != TableTask::id) return measured.of(kind, context, input);
            const TableWork order = unpack<TableTask>(input).order;
            return answered_by(panels[order.table.has_frequencies() ? 0 : 1].coordinates, order,
                               measured);
          });
  record("panel", measured.seconds());
  record("lowest_spin", panels[0].coordinates.spins.low);
  record("highest_spin", panels[0].coordinates.spins.high);
}

}  // namespace emri
