#include "jobs/tables/circle_tables.hpp"

#include <fmt/core.h>

#include "inspiral/start.hpp"

namespace emri {
namespace {

constexpr std::size_t most_narrow_tables = 4;

/// From now on one table serves the whole group.
template <class Group>
void merge(Group& group) {
  for (; group.needs.size() > 1; group.needs.pop_back()) group.needs[0].include(group.needs.back());
  group.merged = true;
}

}  // namespace

template <class R>
void CircleTables<R>::Need::include(const Need& other) {
  spins = {min(spins.low, other.spins.low), max(spins.high, other.spins.high)};
  r_max = max(r_max, other.r_max);
  lmax = std::max(lmax, other.lmax);
  spin_derivatives = spin_derivatives || other.spin_derivatives;
  for_far_fits = for_far_fits || other.for_far_fits;
}

template <class R>
void CircleTables<R>::read(const std::string& path, const Hdf5File& file) {
  given_ = read_table(file, path, unit_);
  for (auto& [flux_lmax, group] : groups_) merge(group);
}

template <class R>
void CircleTables<R>::require(const Problem<R>& problem, int flux_lmax) {
  const Source<double> source = rounded(problem.source);
  const int lmax = problem.observation.lmax;
  if (given_) {
    check_coverage(rounded(given_->domain), source);
    check_degrees(flux_lmax, given_->lmax, lmax, given_->amplitude_lmax);
  }
  const Need need{{problem.source.spin, problem.source.spin},
                  outermost_radius(source, to_double(problem.observation.duration())) *
                      (problem.omitted.empty() ? 1 : 1.5),
                  lmax,
                  std::count(problem.free.begin(), problem.free.end(), spin_a) > 0,
                  problem.omits(e0) || problem.omits(extra_flux)};
  Group& group = groups_[flux_lmax];
  auto same = std::find_if(group.needs.begin(), group.needs.end(), [&](const Need& other) {
    return group.merged || given_ || other.spins.low == need.spins.low;
  });
  if (same != group.needs.end()) return same->include(need);
  group.needs.push_back(need);
  if (group.needs.size() > most_narrow_tables) merge(group);
}

template <class R>
void CircleTables<R>::check_plunge(const Problem<R>& problem, int flux_lmax) const {
  const Source<double> source = rounded(problem.source);
  if (source.r0 == 0 && !source.extra_flux.is_present) return;
  if (flux_lmax == 0 && given_) flux_lmax = given_->lmax;
  const double duration = to_double(problem.observation.duration());
  check_start(survey_table(source.spin, outermost_radius(source, duration), flux_lmax), source,
              duration, 0.99);
}

template <class R>
double CircleTables<R>::outermost() const {
  double r_max = 0;
  for (const auto& [flux_lmax, group] : groups_) {
    for (const Need& need : group.needs) r_max = max(r_max, need.r_max);
  }
  return r_max;
}

template <class R>
Interval<double> CircleTables<R>::spins() const {
  Interval<double> spins{infinity, -infinity};
  for (const auto& [flux_lmax, group] : groups_) {
    for (const Need& need : group.needs)
      spins = {min(spins.low, to_double(need.spins.low)),
               max(spins.high, to_double(need.spins.high))};
  }
  return spins;
}

template <class R>
int CircleTables<R>::waveform_lmax() const {
  int lmax = lowest_degree;
  for (const auto& [flux_lmax, group] : groups_) {
    for (const Need& need : group.needs) lmax = std::max(lmax, need.lmax);
  }
  return lmax;
}

template <class R>
TableRequest<R> CircleTables<R>::request_for(const Need& need, int flux_lmax) const {
  Interval<R> spins = need.spins;
  if (need.for_far_fits && need.spin_derivatives) {
    spins = {max(spin_at(spin_coordinate(spins.low) - 1), like(unit_, -max_spin)),
             min(spin_at(spin_coordinate(spins.high) + 1), like(unit_, max_spin))};
  }
  return {table_domain(spins, like(unit_, need.r_max), need.spin_derivatives),
          table_sums(flux_lmax, need.lmax, unit_), true};
}

template <class R>
Cost CircleTables<R>::cost() const {
  Cost cost;
  for (const auto& [flux_lmax, group] : groups_) {
    for (const Need& need : given_ ? std::vector<Need>() : group.needs) {
      const TableRequest<R> request = request_for(need, flux_lmax);
      cost += cost_of_sums(request.sums, unsummed(table_nodes(request.domain)));
    }
  }
  cost.disk_bytes = 0;  // These tables are not stored.
  return cost;
}

template <class R>
void CircleTables<R>::compute(Scheduler& scheduler) {
  for (auto& [flux_lmax, group] : groups_) {
    for (Need& need : group.needs) {
      const CircleTable<R> table =
          given_ ? fit_table(given_->domain, given_->points,
                             flux_lmax > 0 ? flux_lmax : given_->lmax, need.lmax)
                 : compute_table(scheduler, request_for(need, flux_lmax)).table;
      need.model = make_context(pack(make_model(table, need.lmax)));
    }
  }
  if (given_) given_->points = {};
}

template <class R>
std::shared_ptr<const Context> CircleTables<R>::of(Scheduler& /*scheduler*/,
                                                   const Problem<R>& problem, int flux_lmax) const {
  const std::vector<Need>& needs = groups_.at(flux_lmax).needs;
  return std::find_if(needs.begin(), needs.end() - 1,
                      [&](const Need& need) { return need.spins.low == problem.source.spin; })
      ->model;
}

template class CircleTables<double>;
template class CircleTables<BigFloat>;

}  // namespace emri
