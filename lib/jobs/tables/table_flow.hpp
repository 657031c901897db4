// The work of a Tabulator, spread over the ranks.
#pragma once

#include "flux/tabulation.hpp"
#include "jobs/tasks/round.hpp"

namespace emri {

struct TableTask {
  using Result = TableAnswer;
  static constexpr int id = task_id<double>(TaskId::table);
  TableOrder order;

  [[nodiscard]] Result run() const { return answer_to(order, chosen_simd()); }
};

/// See Tabulator for the sink.
EccentricTable tabulate(const Tabulation& request, Scheduler& scheduler,
                        Tabulator::ModeSink sink = nullptr);

}  // namespace emri
