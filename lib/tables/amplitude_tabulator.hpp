// The work for the amplitudes of some tables, as tables/tabulation.hpp describes it.
#pragma once

#include <map>

#include "tables/work_list.hpp"

namespace emri {

/// The rows of all tables take turns.
class AmplitudeTabulator {
 public:
  AmplitudeTabulator(WorkList& work, std::span<const Tabulation> tables, Tabulator::ModeSink sink);
  void finish(std::size_t t, OrbitTable& table);

 private:
  /// The modes of one table, ℓ and m.
  struct Row {
    std::size_t table = 0;
    int l = 0;  // zero until it is surveyed
    int m = 0;
    int unanswered = 0;
    std::map<int, Interval<int>> lines = {};  // for each k, the n of all bands that were ordered
    std::map<std::pair<int, int>, std::vector<ModeSeries>> bands = {};  // by k and their lowest n
  };

  [[nodiscard]] bool has_lines(const Row& row) const;
  void open_rows(std::size_t t, int l, const std::vector<LineReach>& reaches);
  void order_band(Row& row, int k, Interval<int> n);
  void add_band(Row& row, int k, Interval<int> n, ModeBand band);
  /// Rows leave in their own order, whatever that of the answers.
  void pass_on();

  WorkList& work_;
  std::span<const Tabulation> tables_;
  Tabulator::ModeSink sink_;
  std::vector<AmplitudeTable> amplitudes_;
  std::vector<double> errors_;
  std::vector<Row> rows_;  // by harmonic_index, and then by table
  std::size_t passed_ = 0;
};

}  // namespace emri
