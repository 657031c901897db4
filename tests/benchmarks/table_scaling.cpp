// A projection of `emri_flux --grid chebyshev --e-max 0.8` onto many ranks. The whole job runs on
// the real scheduler in simulated time. Rank 0's own work is real: it plans, gathers, fits, saves
// checkpoints and writes the file. Each task is computed and timed once.
#include <filesystem>

#include "benchmarks/benchmarks.hpp"
#include "config/command_line.hpp"
#include "jobs/run_job.hpp"
#include "jobs/tasks/round.hpp"
#include "simulated_cluster.hpp"

namespace emri {
namespace {

struct Timed {
  Words value;
  double seconds = 0;
};

}  // namespace

void project_table(double message_seconds, std::vector<const char*> options) {
  const std::string output = "projection.h5";
  options.insert(options.begin(), {"emri_flux", "--grid", "chebyshev", "--e-max", "0.8", "--output",
                                   output.c_str(), "--overwrite"});
  const auto request = std::get<Request>(parse_command_line(
      static_cast<int>(options.size()), options.data(), {}, options_of(Program::flux)));
  std::map<Digest, Timed> done;
  const Handler handler = [&](int kind, const Context& context, const Words& input) {
    const auto [entry, is_new] = done.try_emplace(digest_of(input));
    Timed& task = entry->second;
    if (is_new)
      task.seconds = least_seconds(1, [&] { task.value = handle_task(kind, context, input); });
    return task.value;
  };
  const auto seconds_of = [&](const Task& task) { return done.at(digest_of(task.input)).seconds; };
  for (int ranks = 32; ranks <= 512; ranks *= 2) {
    SimulatedCluster cluster(ranks - 1,
                             {seconds_of, message_seconds, network_latency_seconds, true}, handler);
    Progress progress(Progress::Style::silent);
    run_job(*make_job(Program::flux, request), request.settings, cluster, progress,
            [] { return false; });
    cluster.count_real_time();
    record(fmt::format("efficiency_{}", ranks),
           cluster.work_seconds() / (ranks * cluster.elapsed()));
    if (ranks < 512) continue;
    double longest = 0;
    for (const auto& entry : done) longest = max(longest, entry.second.seconds);
    record("work", cluster.work_seconds());
    record("tasks", static_cast<double>(done.size()));
    record("longest_task", longest);
    record("master", cluster.master_seconds());
    record("file_bytes", static_cast<double>(std::filesystem::file_size(output)));
  }
}

}  // namespace emri
