// The work for the frequencies and the rates of a table, as tables/tabulation.hpp describes it.
#pragma once

#include <deque>
#include <optional>

#include "numeric/linear/matrix.hpp"
#include "tables/work_list.hpp"

namespace emri {

/// The frequencies, or the rates of one degree: a grid that is refined round by round, and then
/// replaced by its series.
class Refinement {
 public:
  /// `on_step` is called after the first round and after the last.
  Refinement(WorkList& work, const Tabulation& table, TableWork::Kind kind, int l,
             std::function<void()> on_step);

  std::optional<double> first_size;  // the largest value at the first nodes, and at all of them
  std::optional<double> last_size;
  double lost = 0;
  SparseSeries series;
  SparseSeries last_terms;
  SparseSeries ripples;

 private:
  [[nodiscard]] double size() const { return grid_->height() * tolerance_of_degree(table_, l_); }

  void order_round();
  void go_on();
  void finish();

  WorkList& work_;
  const Tabulation& table_;
  TableWork::Kind kind_;
  int l_;
  std::function<void()> on_step_;
  std::optional<SparseGrid> grid_;
  int round_ = 0;
};

class RateTabulator {
 public:
  RateTabulator(WorkList& work, const Tabulation& table);
  void finish(OrbitTable& table);

 private:
  void add_degrees(int count);
  /// Degrees are added first by their sizes at their first nodes, so that all are soon under way,
  /// and then by their sizes at all nodes.
  void look_ahead();
  /// Of G_δ⁰, against direct sums of the same degrees.
  [[nodiscard]] double worst_miss(const SparseSeries& rates) const;

  WorkList& work_;
  const Tabulation& table_;
  std::deque<Refinement> degrees_;
  bool by_first_ = true;
  std::vector<TablePoint> trials_;
  Matrix<double> direct_;  // [degree][trial][function]
};

}  // namespace emri
