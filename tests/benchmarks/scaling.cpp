// A projection of the paper's grid at 100 digits onto many ranks: the real scheduler in simulated
// time, with task costs and the master's cost of a message measured here.
#include "benchmarks/benchmarks.hpp"
#include "jobs/flux/circles.hpp"
#include "modes/cost.hpp"
#include "numeric/linear/vector3.hpp"
#include "parallel/mpi.hpp"
#include "simulated_cluster.hpp"

namespace emri {
namespace {

FluxTask<BigFloat> task_at(const BigFloat& r, int l, int m) {
  return {{Fixed::radius, bits_for(106), false}, l, m, m, true, {{BigFloat("0.9", r.bits()), r}}};
}

Vector3<double> place_of(const BigFloat& r, int l, int m) {
  return {10 * log(to_double(r)), 1.0 * l, 1.0 * m};
}

/// The grid's tasks, each with its measured time as its last word. Modes are timed at a few radii,
/// degrees and orders, and any other takes the time of the nearest.
std::vector<Task> timed_tasks(const std::vector<BigFloat>& radii) {
  std::vector<std::pair<Vector3<double>, double>> samples;
  for (std::size_t i = 0; i < radii.size(); i += radii.size() / 5 - 1) {
    for (const int l : {2, 6, 11, 16, 20}) {
      for (const int m : {1, l / 2, l}) {
        samples.emplace_back(place_of(radii[i], l, m), least_seconds(1, [&] {
                               static_cast<void>(task_at(radii[i], l, m).run());
                             }));
      }
    }
  }
  std::vector<Task> tasks;
  for (const BigFloat& r : radii) {
    for (int l = 2; l <= 20; ++l) {
      for (int m = 1; m <= l; ++m) {
        const Vector3<double> place = place_of(r, l, m);
        const auto nearer = [&](const auto& x, const auto& y) {
          return dot(x.first - place, x.first - place) < dot(y.first - place, y.first - place);
        };
        const FluxTask<BigFloat> task = task_at(r, l, m);
        tasks.push_back({FluxTask<BigFloat>::id, pack(task), nullptr,
                         circle_mode_seconds(l, task.settings.bits, false)});
        tasks.back().input.push_back(
            std::min_element(samples.begin(), samples.end(), nearer)->second);
      }
    }
  }
  return tasks;
}

/// The master's time for one message of real size, over real MPI.
double message_seconds(Transport& transport, const Task& task) {
  constexpr int batches = 1000;
  double seconds = 0;
  for (int i = 0; i < batches; ++i) {
    double start = seconds_now();
    transport.send(0, {{0, task}, {1, task}});
    seconds += seconds_now() - start;
    do {
      start = seconds_now();
    } while (!transport.poll());
    seconds += seconds_now() - start;
  }
  return seconds / (2 * batches);
}

}  // namespace

void project_scaling(int argc, char** argv) {
  const BigFloat wide(1.0, 2 * bits_for(106) + 512);
  const Words result = pack(task_at(4 * wide, 2, 2).run());
  const Handler answer = [&](int /*kind*/, const Context& /*context*/, const Words& /*input*/) {
    return Words(result);
  };
  run_on_ranks(argc, argv, answer, [&](Transport& transport) {
    const std::vector<Task> tasks =
        timed_tasks(paper_radii(BigFloat("0.9", wide.bits()), 14 * wide, 180));
    const double master_seconds = message_seconds(transport, tasks[0]);
    record("message", master_seconds);
    for (int ranks = 32; ranks <= 4096; ranks *= 2) {
      double best = 0;
      for (int run = 0; run < 3; ++run) {
        std::vector<Task> copies = tasks;
        SimulatedCluster cluster(ranks - 1,
                                 {[](const Task& task) { return task.input.back(); },
                                  master_seconds, network_latency_seconds, true},
                                 answer);
        Progress progress(Progress::Style::silent);
        Scheduler(cluster, nullptr, progress, {}).run(std::move(copies), OnFailure::end_job);
        best = max(best, cluster.work_seconds() / (ranks * cluster.elapsed()));
        if (ranks == 32 && run == 0) record("grid_100_digits", cluster.work_seconds());
      }
      record(fmt::format("efficiency_{}", ranks), best);
    }
    return Status::ok;
  });
}

}  // namespace emri
