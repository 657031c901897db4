// The tables that a job's eccentric and inclined sources need: panels of the user's file, or a tube
// for each source. Over four dimensions the amplitudes would be far too large to store, so an
// inclined source takes only its rates from a file. jobs/tables/provider.hpp describes the
// functions that every kind of table has.
#pragma once

#include <map>

#include "jobs/tables/orbit_file.hpp"
#include "jobs/tables/tube.hpp"

namespace emri {

class OrbitTables {
 public:
  void read(const std::string& path, const Hdf5File& file);
  void require(const Problem<double>& problem, int flux_lmax);
  void check_plunge(const Problem<double>& problem, int flux_lmax) const;
  [[nodiscard]] Cost cost() const;
  void compute(Scheduler& scheduler);
  [[nodiscard]] std::shared_ptr<const Context> of(const Problem<double>& problem,
                                                  int flux_lmax) const;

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
  using Part = std::pair<std::size_t, int>;  // of the file: a panel, and a flux_lmax

  /// The panel of the user's file that serves a source. Throws BadInput if there is none.
  [[nodiscard]] std::size_t panel_for(const Problem<double>& problem, int flux_lmax) const;
  [[nodiscard]] bool is_stored(const Source<double>& source) const {
    return !path_.empty() && !source.is_inclined();
  }
  [[nodiscard]] OrbitTable load(PanelKind kind, const Part& part, int lmax) const;
  [[nodiscard]] OrbitTable own_table(Scheduler& scheduler, const TubeRequest& request);

  bool for_neighbours_ = false;
  std::string path_;
  std::array<std::vector<StoredPanel>, 2> panels_;  // by PanelKind
  Reach reach_;
  std::map<Part, std::shared_ptr<const Context>> parts_;
  std::map<Words, Made> tubes_;  // by their packed requests
  std::optional<std::pair<Part, OrbitTable>> latest_rates_;
};

}  // namespace emri
