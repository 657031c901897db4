// Adding up the errors of single voices, or of their beats, whose signs are unknown.
#pragma once

#include "numeric/arithmetic/real.hpp"

namespace emri {

/// The errors of up to this many voices may all have one sign.
inline constexpr std::size_t few_voices = 150;

class UnrelatedErrors {
 public:
  void add(double error) {
    sum_ += error;
    squares_ += square(error);
  }

  /// For a source of so many voices. Those of many add up as a random walk does.
  [[nodiscard]] double of(std::size_t voices) const {
    constexpr double deviations = 2;
    return voices > few_voices ? min(sum_, deviations * sqrt(squares_)) : sum_;
  }

 private:
  double sum_ = 0;
  double squares_ = 0;
};

}  // namespace emri
