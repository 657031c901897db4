// The products of different voices, which fisher/quadrature/rows.hpp leaves out. Each turns with
// the beat of its pair, and adds up only where that beat is slow. Where it passes cleanly through
// zero, its integral is known by stationary phase. The rest is an error, which is estimated.
#pragma once

#include <map>

#include "fisher/quadrature/beats.hpp"

namespace emri {

class Crosstalk {
 public:
  /// `shares` are those of each voice in the information, and add up to one. Pairs that are too
  /// faint to make an error of `tolerance` together are left out.
  Crosstalk(const Plan<double>& plan, const Derivatives<double>& derivatives,
            const std::vector<double>& shares, double tolerance);

  /// Adds the known part to the products of whitened columns.
  void add_products(Matrix<Ball>& products, const Matrix<double>& columns, Simd simd) const;

  /// The largest part of any of these whitened columns' unit length that the rest may add.
  [[nodiscard]] double error(const Matrix<double>& directions) const;

 private:
  struct Pair {
    std::size_t first;
    std::size_t second;
    int sign;  // as in beat_of
  };

  struct Crossing {
    std::size_t first_node;
    std::vector<double> weights;  // take the rows of its panel to their density at its time
    double seconds;               // √(2π/|ψ̈|), for the phase ψ of the beat
    double angle;                 // of the integral of exp(−iψ)
    double error;                 // relative; 1 if stationary phase does not hold
  };

  struct Beat {
    std::vector<Pair> pairs;
    std::vector<Crossing> crossings;
    BeatParts errors;
  };

  [[nodiscard]] Crossing crossing_near(double time, const Voice& indices,
                                       const Derivatives<double>& derivatives) const;

  Timeline<double> timeline_;
  double plunge_;
  ChebyshevGrid<double> grid_;
  std::vector<double> times_;
  std::vector<double> steps_;
  std::size_t channel_rows_;
  double faint_pairs_ = 0;       // the error of leaving those out
  std::map<Voice, Beat> beats_;  // by the indices of their phases
};

}  // namespace emri
