// The tables that a job's circular sources need: fitted from the user's file, or computed on the
// spot. jobs/tables/provider.hpp describes the functions that every kind of table has.
#pragma once

#include "fisher/parameters.hpp"
#include "jobs/tables/circular.hpp"

namespace emri {

template <class R>
class CircleTables {
 public:
  explicit CircleTables(const R& unit) : unit_(unit) {}

  void read(const std::string& path, const Hdf5File& file);
  void require(const Problem<R>& problem, int flux_lmax);
  void check_plunge(const Problem<R>& problem, int flux_lmax) const;
  [[nodiscard]] Cost cost() const;
  void compute(Scheduler& scheduler);
  [[nodiscard]] std::shared_ptr<const Context> of(Scheduler& scheduler, const Problem<R>& problem,
                                                  int flux_lmax) const;
  [[nodiscard]] int highest_degree() const {
    return given_ ? given_->amplitude_lmax : max_waveform_degree;
  }

  /// The spins, the furthest radius and the highest degree of the waveform that any source needs.
  [[nodiscard]] Interval<double> spins() const;
  [[nodiscard]] double outermost() const;
  [[nodiscard]] int waveform_lmax() const;

 private:
  struct Need {
    Interval<R> spins;
    double r_max = 0;
    int lmax = 0;
    bool spin_derivatives = false;
    bool for_far_fits = false;  // for a template that may fit far from the truth
    std::shared_ptr<const Context> model = nullptr;

    void include(const Need& other);
  };

  /// The sources that share one cut of the flux sum. A few spins get a narrow table each.
  struct Group {
    std::vector<Need> needs;
    bool merged = false;
  };

  [[nodiscard]] TableRequest<R> request_for(const Need& need, int flux_lmax) const;

  R unit_;
  std::optional<TableNodes<R>> given_;
  std::map<int, Group> groups_;
};

}  // namespace emri
