// A projection of `emri_flux --grid chebyshev --e-max 0.8` onto many ranks. The whole job runs on
// the real scheduler in simulated time. Rank 0's own work is real: it plans, gathers, fits, saves
// checkpoints and writes the file. Each task is computed and timed once.
#include <filesystem>

#include "benchmarks/benchmarks.hpp"
#include "config/command_line.hpp"
#include "flux/tabulation_cost.hpp"
#include "jobs/run_job.hpp"
#include "jobs/tables/table_flow.hpp"
#include "simulated_cluster.hpp"

namespace emri {
namespace {

using Kind = TableOrder::Kind;

template <class Value>
struct Timed {
  Value value;
  double seconds = 0;
};

template <class Work>
auto timed(Work work) {
  Timed<decltype(work())> result;
  result.seconds = least_seconds(1, [&] { result.value = work(); });
  return result;
}

/// Stands in for most of the table's work with a sample of it, about a tenth. The rates of a degree
/// are those of the last sampled degree, scaled to its own size at its first nodes. The bands of
/// all ℓ and m are those of ℓ = 3 and m = 2.
class Sample {
 public:
  Timed<TableAnswer> operator()(const TableOrder& order) {
    if (order.kind == Kind::rates) return rates(order);
    if (order.kind != Kind::band) return real(order);
    const int low = order.n.low - (order.n.low & (band_step - 1));
    Timed<TableAnswer> answer =
        remembered({order.table, Kind::band, 3, {}, 2, {low, low + order.n.high - order.n.low}});
    answer.value.band.open_below = answer.value.band.open_above = false;
    return answer;
  }

 private:
  static Timed<TableAnswer> real(const TableOrder& order) {
    return timed([&] { return answer_to(order, chosen_simd()); });
  }

  const Timed<TableAnswer>& remembered(const TableOrder& order) {
    const auto [entry, is_new] = known_.try_emplace(digest_of(pack(order)));
    if (is_new) entry->second = real(order);
    return entry->second;
  }

  double height(const Tabulation& table, int l) {
    const auto [entry, is_new] = heights_.try_emplace({table.chart.spins.low, l});
    if (is_new) {
      SparseGrid grid = rate_grid(table);
      TableOrder order{table, Kind::rates, l};
      std::ranges::transform(grid.pending(), std::back_inserter(order.places), place_of_node);
      grid.add(real(order).value.entries);
      entry->second = grid.height();
    }
    return entry->second;
  }

  Timed<TableAnswer> rates(const TableOrder& order) {
    constexpr int stride = 12;
    const Tabulation& table = order.table;
    const int sampled = std::max(2, order.l / stride * stride);
    const double scale = height(table, order.l) / height(table, sampled);
    Timed<TableAnswer> all;
    for (const ChartPlace& place : order.places) {
      const auto& [answer, seconds] = remembered({table, Kind::rates, sampled, {place}});
      for (const double entry : answer.entries) all.value.entries.push_back(scale * entry);
      all.seconds += seconds * seconds_at(table.chart, Kind::rates, order.l, place) /
                     seconds_at(table.chart, Kind::rates, sampled, place);
    }
    return all;
  }

  std::map<Digest, Timed<TableAnswer>> known_;
  std::map<std::pair<double, int>, double> heights_;  // by panel and degree
};

}  // namespace

void project_table(bool sampled, double message_seconds, std::vector<const char*> options) {
  const std::string output = "projection.h5";
  options.insert(options.begin(), {"emri_flux", "--grid", "chebyshev", "--e-max", "0.8", "--output",
                                   output.c_str(), "--overwrite"});
  const auto request = std::get<Request>(parse_command_line(
      static_cast<int>(options.size()), options.data(), {}, options_of(Program::flux)));
  Sample sample;
  std::map<Digest, Timed<Words>> done;
  const Handler handler = [&](int kind, const Context& context, const Words& input) {
    const auto [entry, is_new] = done.try_emplace(digest_of(input));
    if (is_new && sampled && kind == TableTask::id) {
      const auto [answer, seconds] = sample(unpack<TableTask>(input).order);
      entry->second = {pack(answer), seconds};
    } else if (is_new) {
      entry->second = timed([&] { return handle_task(kind, context, input); });
    }
    return entry->second.value;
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
