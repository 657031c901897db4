// The tables that a job's eccentric and inclined sources need: panels of the user's file, or a tube
// for each source. Over four dimensions the amplitudes would be far too large to store, so an
// inclined source takes only its rates from a file. jobs/tables/provider.hpp describes the
// functions that every kind of table has.
#pragma once

#include <map>

#include "jobs/tables/orbit_file.hpp"
#include "jobs/tables/tube.hpp"
#include "jobs/tasks/round.hpp"

namespace emri {

class OrbitTables {
 public:
  void read(const std::string& path, const Hdf5File& file);
  void require(const Problem<double>& problem, int flux_lmax);
  void check_plunge(const Problem<double>& problem, int flux_lmax) const;
  [[nodiscard]] Cost cost() const;
  void compute(Scheduler& scheduler);
  [[nodiscard]] std::shared_ptr<const Context> of(Scheduler& scheduler,
                                                  const Problem<double>& problem, int flux_lmax);
  [[nodiscard]] int highest_degree() const;
  /// Whether an equatorial source reaches the corner that the user's table leaves out.
  [[nodiscard]] bool meets_corner(const Problem<double>& problem, int flux_lmax);

  /// Whether a source needs a tube of its own, and whether no other source needs the same.
  template <class R>
  [[nodiscard]] bool needs_tube(const Problem<R>& problem) const {
    return !problem.source.is_circular() &&
           (path_.empty() || problem.source.is_inclined() || !may_read_file(problem.table_try));
  }
  [[nodiscard]] bool is_alone(const TubeRequest& request) const {
    const auto tube = tubes_.find(digest_of(pack(request)));
    return tube == tubes_.end() || tube->second.sources <= 1;
  }
  /// The time that the tubes of inclined sources would still take with stored rates.
  [[nodiscard]] double amplitude_seconds() const { return amplitude_seconds_ * extrapolation(); }
  [[nodiscard]] std::size_t tube_count() const { return tubes_.size(); }
  /// The packed rates of the file for that tube, which may be an empty table.
  [[nodiscard]] std::shared_ptr<const Context> rates_for(const TubeRequest& request);

  void leave_room_for_sampling() { for_neighbours_ = true; }
  /// The spins above `low` and up to `high` get the same equatorial panel of the file as this one.
  [[nodiscard]] Interval<double> panel_share(double spin) const;

  /// What one table for all the sources must cover.
  struct Reach {
    Interval<double> spins{infinity, -infinity};
    double e_max = 0;
    double x_min = 1;
    double r_max = 0;
    int lmax = 0;
  };
  [[nodiscard]] const Reach& reach() const { return reach_; }

 private:
  using Made = Outcome<std::shared_ptr<const Context>>;
  /// It is made when it is first asked for, and kept only if several sources need it.
  struct Tube {
    int sources = 0;
    std::optional<Made> made;
  };
  using Part = std::pair<std::size_t, int>;  // of the file: a panel, and a flux_lmax

  /// The panel of the user's file that serves a source. Throws BadInput if there is none.
  [[nodiscard]] std::size_t panel_for(const Problem<double>& problem, int flux_lmax) const;
  [[nodiscard]] double extrapolation() const;
  [[nodiscard]] OrbitTable load(PanelKind kind, const Part& part, int lmax) const;

  bool for_neighbours_ = false;
  std::string path_;
  std::array<std::vector<StoredPanel>, 2> panels_;  // by PanelKind
  Reach reach_;
  std::map<Part, std::shared_ptr<const Context>> parts_;
  std::map<Part, OrbitTable> cornered_;  // those that leave out a corner, without amplitudes
  std::map<Part, std::shared_ptr<const Context>> rates_;
  std::map<Digest, Tube> tubes_;  // by their requests
  Tube* latest_ = nullptr;
  Cost tube_cost_;  // of the first few
  double amplitude_seconds_ = 0;
  bool has_cornered_source_ = false;
  bool is_computed_ = false;
};

}  // namespace emri
