// The flux tables that a job's sources need: fitted from the user's file, or computed on the spot.
#pragma once

#include "fisher/parameters.hpp"
#include "jobs/tables/circular.hpp"
#include "jobs/tables/orbit_tables.hpp"

namespace emri {

template <class R>
class Models {
 public:
  explicit Models(const R& unit) : unit_(unit) {}

  /// Takes the fluxes from this file from now on.
  void read(const std::string& path, int digits);
  /// The resolved input of that file.
  [[nodiscard]] const std::string& table_input() const { return table_input_; }

  /// Notes what a source needs. Throws BadInput if the user's table lacks it.
  void require(const Problem<R>& problem, int flux_lmax);
  /// Refuses a source that clearly plunges too soon, without waiting for its table.
  void check_plunge(const Problem<R>& problem, int flux_lmax) const;

  /// The furthest radius and the highest degree of the waveform that any circular source needs.
  [[nodiscard]] Interval<double> circular_spins() const;
  [[nodiscard]] double outermost() const;
  [[nodiscard]] int waveform_lmax() const;

  [[nodiscard]] OrbitTables& eccentric() { return eccentric_; }

  [[nodiscard]] Cost cost() const;
  void compute(Scheduler& scheduler);
  /// The packed Model of a source. Throws what the making of its own table did.
  [[nodiscard]] const std::shared_ptr<const Context>& of(const Problem<R>& problem,
                                                         int flux_lmax) const;
  /// The same for its template, which is null unless the problem omits an effect.
  [[nodiscard]] std::shared_ptr<const Context> of_template(const Problem<R>& problem,
                                                           int flux_lmax) const;

 private:
  struct Need {
    Interval<R> spins;
    double r_max = 0;
    int lmax = 0;
    bool spin_derivatives = false;
    bool roomy = false;  // for a template that may fit far from the truth
    std::shared_ptr<const Context> model = nullptr;

    void include(const Need& other);
  };

  /// The sources that share one cut of the flux sum. A few spins get a narrow table each.
  struct Group {
    std::vector<Need> needs;
    bool merged = false;
  };

  void require_circle(const Problem<R>& problem, int flux_lmax);
  [[nodiscard]] const std::shared_ptr<const Context>& of_circle(const R& spin, int flux_lmax) const;
  [[nodiscard]] TableRequest<R> request_for(const Need& need, int flux_lmax) const;

  R unit_;
  std::optional<TableNodes<R>> given_;
  std::string table_input_;
  std::map<int, Group> groups_;
  OrbitTables eccentric_;
};

/// Computes, in this process, the table of the one problem that `models` has been asked for.
Model<double> local_model(Models<double>& models, const Problem<double>& problem, int flux_lmax,
                          Progress& progress, const std::function<bool()>& interrupted);

}  // namespace emri
