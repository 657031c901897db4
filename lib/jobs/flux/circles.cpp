#include "jobs/flux/circles.hpp"

#include <fmt/core.h>

#include "modes/certified.hpp"
#include "modes/circle_solver.hpp"
#include "modes/cost.hpp"

namespace emri {
namespace {

/// Fixed, and not the vector width: the grouping decides the last bits.
constexpr std::size_t sites_per_task = 8;

template <class R>
using Site = typename FluxTask<R>::Site;

/// The modes m_low ... m_high of each site in turn.
std::vector<Mode<double>> modes_of(const FluxTask<double>& task, int m_low, int m_high) {
  const int orders = m_high - m_low + 1;
  const int sites = static_cast<int>(task.sites.size());
  // Lanes are most alike across neighbouring radii; with too few of those, across m.
  const auto lane = [&](int site, int i) {
    return sites == sites_per_task ? i * sites + site : site * orders + i;
  };
  std::vector<ModeRequest> requests(task.sites.size() * orders);
  for (int s = 0; s < sites; ++s) {
    for (int i = 0; i < orders; ++i)
      requests[lane(s, i)] = {task.sites[s].a, task.sites[s].r, m_low + i};
  }
  const std::vector<Mode<double>> solved =
      solve_modes(task.l, task.settings.fixed, requests, chosen_simd());
  std::vector<Mode<double>> modes;
  for (int i = 0; i < sites * orders; ++i) modes.push_back(solved[lane(i / orders, i % orders)]);
  return modes;
}

std::vector<Mode<BigFloat>> modes_of(const FluxTask<BigFloat>& task, int m_low, int m_high) {
  const auto solve = task.settings.certify ? certify_mode : solve_mode;
  std::vector<Mode<BigFloat>> modes;
  for (const Site<BigFloat>& site : task.sites) {
    for (int m = m_low; m <= m_high; ++m)
      modes.push_back(solve(site.a, site.r, task.l, m, task.settings.fixed, task.settings.bits));
  }
  return modes;
}

template <class R>
std::string label_of(const FluxTask<R>& task) {
  const bool several = task.sites.size() > 1;
  return fmt::format(
      "a = {}, r = {}{}, l = {}, m = {}{}", to_double(task.sites[0].a), to_double(task.sites[0].r),
      several ? fmt::format(" and {} more", task.sites.size() - 1) : "", task.l, task.m_low,
      task.m_high > task.m_low ? fmt::format(" to {}", task.m_high) : "");
}

/// Tasks, and where their results belong.
template <class R>
class FluxRound {
 public:
  explicit FluxRound(std::vector<PointFlux<R>>& points) : points_(points) {}

  /// `task` without its sites, for the points listed. `floor` is relative to their sums so far.
  void add(FluxTask<R> task, const std::vector<std::size_t>& listed, double floor) {
    // At many digits one mode is work enough for a task.
    constexpr bool in_lanes = std::is_same_v<R, double>;
    const std::size_t group = in_lanes ? sites_per_task : 1;
    const int orders = in_lanes ? task.m_high - task.m_low + 1 : 1;
    const Interval<int> m{task.m_low, task.m_high};
    for (std::size_t first = 0; first < listed.size(); first += group) {
      const auto members = std::span(listed).subspan(first, std::min(group, listed.size() - first));
      task.sites.clear();
      for (const std::size_t i : members) {
        const Fluxes<R> sum = floor > 0 ? sum_to(points_[i], max_degree) : Fluxes<R>{};
        task.sites.push_back({points_[i].a, points_[i].r, floor * abs(to_double(sum.inf)),
                              floor * abs(to_double(sum.hor))});
      }
      for (task.m_low = m.low; task.m_low <= m.high; task.m_low += orders) {
        task.m_high = task.m_low + orders - 1;
        round_.add(task,
                   circle_mode_seconds(task.l, task.settings.bits, task.settings.certify) * orders *
                       static_cast<double>(members.size()),
                   label_of(task));
        destinations_.push_back({{members.begin(), members.end()},
                                 task.m_low == m.low,
                                 in_lanes && !task.keep && floor == 0});
      }
    }
  }

  void run(Scheduler& scheduler, const std::string& phase) {
    auto results = round_.run(scheduler, phase);
    for (std::size_t t = 0; t < results.size(); ++t) {
      const auto shares = std::move(results[t].shares);
      for (std::size_t s = 0; s < shares.size(); ++s) {
        PointFlux<R>& point = points_[destinations_[t].points[s]];
        if (destinations_[t].opens_degree) point.degrees.emplace_back();
        point.degrees.back() += shares[s].sum;
        if (destinations_[t].has_spreads) point.spreads.push_back(shares[s].spread);
        point.modes.insert(point.modes.end(), shares[s].modes.begin(), shares[s].modes.end());
      }
    }
  }

 private:
  struct Destination {
    std::vector<std::size_t> points;
    bool opens_degree;
    bool has_spreads;
  };

  std::vector<PointFlux<R>>& points_;
  Round<FluxTask<R>> round_;
  std::vector<Destination> destinations_;
};

}  // namespace

double invisible(const ModeSettings& settings) {
  return std::exp2(-3 - (settings.bits > 0 ? settings.bits : 53));
}

template <class R>
typename FluxTask<R>::Result FluxTask<R>::run() const {
  Result result(sites.size());
  std::vector<Share>& shares = result.shares;
  // Modes of odd and of even ℓ + m differ in size, so they are judged in pairs.
  const int stride = sites[0].floor_inf > 0 ? 2 : l;
  bool matters = true;
  for (int top = m_high; top >= m_low && matters; top -= stride) {
    const std::vector<Mode<R>> modes = modes_of(*this, std::max(m_low, top - stride + 1), top);
    matters = false;
    for (std::size_t i = 0; i < modes.size(); ++i) {
      const std::size_t s = i / (modes.size() / sites.size());
      shares[s].sum += {modes[i].inf.flux, modes[i].hor.flux};
      if (keep) {
        shares[s].modes.push_back(modes[i]);
      } else {
        shares[s].spread += spread_of(modes[i], 1);
      }
      matters = matters || abs(modes[i].inf.flux.value) > sites[s].floor_inf ||
                abs(modes[i].hor.flux.value) > sites[s].floor_hor;
    }
  }
  return result;
}

template <class R>
bool extend_circles(Scheduler& scheduler, const SumSettings& settings,
                    const std::vector<int>& wanted, std::vector<PointFlux<R>>& points) {
  FluxRound<R> round(points);
  int highest = 0;
  for (int l = lowest_degree; l <= std::ranges::max(wanted); ++l) {
    std::vector<std::size_t> listed;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (points[i].is_circle() && points[i].lmax() < l && l <= wanted[i]) listed.push_back(i);
    }
    const bool keep = l <= settings.kept_lmax;
    round.add({settings.modes, l, 1, l, keep, {}}, listed,
              settings.is_table && !keep ? invisible(settings.modes) / l : 0);
    if (!listed.empty()) highest = l;
  }
  if (highest > 0) round.run(scheduler, fmt::format("fluxes up to l = {}", highest));
  return highest > 0;
}

template <class R>
void single_circle_mode(Scheduler& scheduler, const ModeSettings& settings, const ModeIndex& index,
                        std::vector<PointFlux<R>>& points) {
  std::vector<std::size_t> listed;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (points[i].is_circle()) listed.push_back(i);
  }
  if (listed.empty()) return;
  FluxRound<R> round(points);
  round.add({settings, index.l, std::abs(index.m), std::abs(index.m), true, {}}, listed, 0);
  round.run(scheduler, "one mode");
  for (const std::size_t i : listed) {
    points[i].degrees.clear();
    if (upright(index, points[i]).m < 0) points[i].modes[0] = mirrored(points[i].modes[0]);
  }
}

template <class R>
Cost cost_of_circle(const SumSettings& settings, int lmax) {
  constexpr bool in_lanes = std::is_same_v<R, double>;
  // A table leaves out the modes that cannot change its sums.
  const double computed_share = settings.is_table && in_lanes ? 0.5 : 1;
  const int mean_degree = 2 * lmax / 3;
  const ModeSettings& how = settings.modes;
  const double modes = mode_count(lmax);
  const double kept = std::max(0, mode_count(std::min(lmax, settings.kept_lmax)));
  return {in_lanes ? (lmax - 1.0) / sites_per_task : modes,
          computed_share * modes * circle_mode_seconds(mean_degree, how.bits, how.certify),
          result_copies * (kept * sizeof(Mode<R>) + (in_lanes ? lmax : modes) * sizeof(Fluxes<R>)),
          (numbers_per_mode * kept + 4 * lmax) * stored_bytes(how.bits)};
}

#define EMRI_INSTANTIATE(R)                                                             \
  template struct FluxTask<R>;                                                          \
  template bool extend_circles(Scheduler&, const SumSettings&, const std::vector<int>&, \
                               std::vector<PointFlux<R>>&);                             \
  template void single_circle_mode(Scheduler&, const ModeSettings&, const ModeIndex&,   \
                                   std::vector<PointFlux<R>>&);                         \
  template Cost cost_of_circle<R>(const SumSettings&, int);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
