#include "tables/rate_tabulator.hpp"

#include <fmt/core.h>

#include "modes/indices.hpp"
#include "numeric/interpolation/full_grid.hpp"
#include "tables/ripples.hpp"

namespace emri {
namespace {

using Kind = TableWork::Kind;

constexpr int first_degrees = 7;

/// Around a fast spin, harmonics ring as they pass the quasinormal frequencies, and a mode is not
/// analytic at ω = 0. Both are faint, but may use up the nodes. The table's error shows that.
/// Stored inclined rates may be far worse, since a source that needs better ones computes its own.
void check_rates(double error, const Tabulation& table) {
  const double tolerance = table.tolerance;
  const double worst = table.has_frequencies() ? 1e-5 : 1e-3;
  if (error <= max(100 * tolerance, worst)) return;
  throw Inaccurate(fmt::format(
      "The flux table has not converged to {:g}: its rates are off by {:.1e}. Narrow its range.",
      tolerance, error));
}

}  // namespace

Refinement::Refinement(WorkList& work, const Tabulation& table, Kind kind, int l,
                       std::function<void()> on_step)
    : work_(work),
      table_(table),
      kind_(kind),
      l_(l),
      on_step_(std::move(on_step)),
      grid_(kind == Kind::rates ? rate_grid(table, l) : frequency_grid(table)) {
  order_round();
}

void Refinement::order_round() {
  // The first rounds of a grid have the most rounds after them, so they go before later ones.
  work_.order_at(table_, kind_, l_, grid_->pending(), -++round_, [this](const TableAnswer& answer) {
    grid_->add(answer.entries);
    lost = max(lost, answer.lost);
    if (round_ == 1) first_size = size();
    const bool tell = round_ == 1 || grid_->pending().empty();
    grid_->pending().empty() ? finish() : go_on();
    if (tell) on_step_();
  });
}

void Refinement::go_on() {
  const std::optional<Degrees> counts =
      kind_ == Kind::rates ? grid_for_ripples(table_, grid_->terms()) : std::nullopt;
  if (!counts) return order_round();
  last_size = size();
  grid_.reset();
  work_.order_at(table_, kind_, l_, full_grid_nodes(*counts), -round_,
                 [this, counts](const TableAnswer& answer) {
                   lost = max(lost, answer.lost);
                   AveragedRates found = averaged(table_, series_through(*counts, answer.entries));
                   series = std::move(found.smooth);
                   last_terms = std::move(found.last_terms);
                   ripples = std::move(found.ripples);
                 });
  on_step_();
}

void Refinement::finish() {
  if (kind_ == Kind::frequencies && grid_->excess() > 30)
    throw Inaccurate("The table of the orbits' frequencies did not converge.");
  // A table with trial orbits is judged by those, once all its degrees are there.
  if (kind_ == Kind::rates && table_.trials == 0)
    check_rates(grid_->excess() * table_.tolerance, table_);
  const std::vector<double> floors(motion_functions(table_.coordinates));
  series = series_of(grid_->terms(), grid_->coefficients(), 0, floors);
  if (kind_ == Kind::rates)
    last_terms = series_of(grid_->terms(), grid_->last_coefficients(table_.coordinates.is_thin()),
                           0, floors);
  last_size = size();
  grid_.reset();
}

RateTabulator::RateTabulator(WorkList& work, const Tabulation& table)
    : work_(work), table_(table), trials_(trial_places(table_.trials)) {
  add_degrees(table_.flux_lmax > 0 ? table_.flux_lmax - 1 : first_degrees);
}

void RateTabulator::finish(OrbitTable& table) {
  for (Refinement& degree : degrees_) {
    table.degrees.push_back(std::move(degree.series));
    table.last_terms = added(table.last_terms, degree.last_terms);
    table.ripples = added(table.ripples, degree.ripples);
    table.errors.row_tail += degree.lost;
  }
  table.errors.interpolation = table.last_terms.bound(0) + height_of_ripples(table.ripples);
  if (trials_.empty()) return;
  table.errors.measured = worst_miss(summed(table, 0, max_degree).rates);
  check_rates(table.errors.measured, table_);
}

void RateTabulator::add_degrees(int count) {
  if (count >= max_degree) throw Inaccurate("The table's sum over l does not converge.");
  for (int i = static_cast<int>(degrees_.size()); i < count; ++i) {
    degrees_.emplace_back(work_, table_, Kind::rates, i + lowest_degree, [this] { look_ahead(); });
    direct_.emplace_back();
    work_.order_at(table_, Kind::rates, i + lowest_degree, trials_, -most_leja_nodes,
                   [this, i](TableAnswer answer) { direct_[i] = std::move(answer.entries); });
  }
}

void RateTabulator::look_ahead() {
  while (table_.flux_lmax == 0) {
    std::vector<double> sizes;
    for (const Refinement& degree : degrees_) {
      const std::optional<double> size = by_first_ ? degree.first_size : degree.last_size;
      if (!size) return;
      sizes.push_back(*size);
    }
    const double ratio = degree_ratio(sizes);
    const double more =
        log(table_.tail_tolerance * (1 - ratio) / (ratio * sizes.back())) / log(ratio);
    const int count = static_cast<int>(sizes.size());
    if (more > 0)
      return add_degrees(count + static_cast<int>(std::ceil(min(0.7 * more, count / 2.0))));
    if (!std::exchange(by_first_, false)) return;
  }
}

double RateTabulator::worst_miss(const SparseSeries& rates) const {
  std::vector<double> misses;
  for (const TablePoint& place : trials_) {
    double miss = value_at(rates, place)[0];
    for (const std::vector<double>& entries : direct_) miss -= entries[rates.width * misses.size()];
    misses.push_back(miss);
  }
  return largest(misses);
}

}  // namespace emri
