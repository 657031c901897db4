// The answers and the times of a job's tasks, for running it again and again in simulated time.
#pragma once

#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include "benchmarks/benchmarks.hpp"
#include "jobs/tables/range.hpp"
#include "jobs/tables/table_flow.hpp"
#include "jobs/tasks/round.hpp"
#include "tables/tabulation_cost.hpp"

namespace emri {

struct Timed {
  Words value;
  double seconds = 0;
};

/// Computes each task once. A file keeps them, so that a run which was stopped goes on.
class MeasuredTasks {
 public:
  explicit MeasuredTasks(const std::string& path) : file_(path, std::ios::binary | std::ios::app) {
    std::ifstream earlier(path, std::ios::binary);
    std::streamoff whole = 0;
    for (Words head(4); read(earlier, head);) {
      Words value(static_cast<std::size_t>(head[3]));
      if (!read(earlier, value)) break;
      done_[{head[0], head[1]}] = {std::move(value), head[2]};
      whole = earlier.tellg();
    }
    std::filesystem::resize_file(path, whole);  // A kill may have torn the last record.
  }

  const Timed& of(int kind, const Context& context, const Words& input) {
    const Digest key = digest_of(input);
    used_.insert(key);
    if (const auto found = done_.find(key); found != done_.end()) return found->second;
    Timed task;
    task.seconds = least_seconds(1, [&] { task.value = handle_task(kind, context, input); });
    Words record{key[0], key[1], task.seconds, static_cast<double>(task.value.size())};
    record.insert(record.end(), task.value.begin(), task.value.end());
    file_.write(bytes_of(record), size_of(record)).flush();
    return done_[key] = std::move(task);
  }

  /// Of all that were asked for.
  [[nodiscard]] double seconds() const {
    double sum = 0;
    for (const Digest& key : used_) sum += done_.at(key).seconds;
    return sum;
  }

 private:
  static char* bytes_of(Words& words) {
    return static_cast<char*>(static_cast<void*>(words.data()));
  }
  static std::streamsize size_of(const Words& words) {
    return static_cast<std::streamsize>(words.size() * sizeof(double));
  }
  static bool read(std::ifstream& file, Words& words) {
    return static_cast<bool>(file.read(bytes_of(words), size_of(words)));
  }

  std::ofstream file_;
  std::map<Digest, Timed> done_;
  std::set<Digest> used_;
};

/// Answers an order of any panel as one other panel would, at the same places of its cube. The time
/// is that panel's, times the ratio of the two that the cost model expects.
inline Timed answered_by(const TableCoordinates& panel, const TableWork& order,
                         MeasuredTasks& measured) {
  TableTask task{order};
  task.order.table.coordinates = panel;
  if (order.kind == TableWork::Kind::band) {
    const Timed& band = measured.of(TableTask::id, {}, pack(task));
    return {band.value, band.seconds * band_seconds(order) / band_seconds(task.order)};
  }
  std::vector<TableAnswer> answers;
  double seconds = 0;
  for (const TablePoint& place : order.places) {
    task.order.places = {place};
    const Timed& node = measured.of(TableTask::id, {}, pack(task));
    answers.push_back(unpack<TableAnswer>(node.value));
    seconds += node.seconds * seconds_at(order.table, order.kind, order.l, place) /
               seconds_at(task.order.table, order.kind, order.l, place);
  }
  return {pack(joined(answers)), seconds};
}

}  // namespace emri
