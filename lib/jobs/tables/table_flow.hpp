// The work of a Tabulator, spread over the ranks.
#pragma once

#include "jobs/tasks/round.hpp"
#include "tables/tabulation.hpp"

namespace emri {

struct TableTask {
  using Result = TableAnswer;
  static constexpr int id = task_id<double>(TaskId::table);
  TableWork order;

  [[nodiscard]] Result run() const { return answer_to(order, chosen_simd()); }

  friend EMRI_STORED(TableTask, x.order);
};

/// See Tabulator for the sink.
std::vector<OrbitTable> tabulate(const std::vector<Tabulation>& requests, Scheduler& scheduler,
                                 Tabulator::ModeSink sink);

inline OrbitTable tabulate(const Tabulation& request, Scheduler& scheduler) {
  return std::move(tabulate({request}, scheduler, nullptr)[0]);
}

}  // namespace emri
