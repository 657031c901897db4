// The tables that a job's eccentric sources need: from the user's file, or a tube for each source.
#pragma once

#include <map>

#include "jobs/tables/orbit_file.hpp"
#include "jobs/tables/tube.hpp"

namespace emri {

class OrbitTables {
 public:
  /// Takes the fluxes from this file from now on.
  void read(const std::string& path, const Hdf5File& file);
  void leave_room_for_sampling() { roomy_ = true; }

  /// As in Models.
  void require(const Problem<double>& problem, int flux_lmax);
  void check_plunge(const Problem<double>& problem, int flux_lmax) const;
  [[nodiscard]] Cost cost() const;
  void compute(Scheduler& scheduler);
  [[nodiscard]] const std::shared_ptr<const Context>& of(const Problem<double>& problem,
                                                         int flux_lmax) const;

  /// The spins above `low` and up to `high` get the same panel of the file as this one.
  [[nodiscard]] Interval<double> panel_share(double spin) const;

  /// What one table for all the sources must cover.
  struct Reach {
    Interval<double> spins{infinity, -infinity};
    double e_max = 0;
    double r_max = 0;
    int lmax = 0;
  };
  [[nodiscard]] const Reach& reach() const { return reach_; }

 private:
  using Made = Outcome<std::shared_ptr<const Context>>;
  using Part = std::pair<std::size_t, int>;  // of the file: a panel, and a flux_lmax

  [[nodiscard]] double border_after(std::size_t panel) const;
  [[nodiscard]] std::size_t panel_of(double spin) const;

  bool roomy_ = false;
  std::string path_;
  std::vector<EccentricPanel> given_;
  Reach reach_;
  std::map<Part, std::shared_ptr<const Context>> parts_;
  std::map<Words, Made> tubes_;  // by their packed requests
};

}  // namespace emri
