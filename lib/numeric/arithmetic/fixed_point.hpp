// Fixed-point numbers on GMP's limbs, for summing a series at many digits.
//
// Every result is cut towards zero at one place after the binary point. So a sum needs no shift,
// and the terms of a series get shorter, and cheaper, as they get smaller. The error is absolute:
// scale a problem so that what matters in it is near 1.
#pragma once

#include <cstring>
#include <stdexcept>

#include "numeric/arithmetic/bigfloat.hpp"

namespace emri {

class FixedPoint {
 public:
  struct Overflow : std::overflow_error {
    Overflow() : std::overflow_error("A fixed-point number overflowed.") {}
  };

  /// The place lies at least this far beyond `bits`, to absorb the cuts of thousands of terms.
  static constexpr int guard_bits = 24;

  /// How much further still it lies, since it falls between two limbs.
  static int spare_bits(int bits) { return -(bits + guard_bits) & (GMP_NUMB_BITS - 1); }

  /// The only literal is 0, which has no precision of its own.
  explicit FixedPoint(double literal = 0) {
    if (literal != 0) throw std::logic_error("FixedPoint: a literal other than 0");
  }
  /// x, with an error below 2^−(bits + guard_bits). Operands must agree in `bits`.
  FixedPoint(const BigFloat& x, int bits);

  FixedPoint(const FixedPoint& other) noexcept { copy(other); }
  FixedPoint& operator=(const FixedPoint& other) noexcept {
    if (this != &other) copy(other);
    return *this;
  }
  ~FixedPoint() = default;

  [[nodiscard]] BigFloat rounded(int bits) const;

  friend int bits_of(const FixedPoint& x) { return x.bits_; }
  friend FixedPoint operator-(const FixedPoint& x) { return x.with_sign(!x.negative_); }
  friend FixedPoint abs(const FixedPoint& x) { return x.with_sign(false); }
  friend FixedPoint operator+(const FixedPoint& x, const FixedPoint& y) {
    FixedPoint z;
    z.set_sum(x, y, y.negative_);
    return z;
  }
  friend FixedPoint operator-(const FixedPoint& x, const FixedPoint& y) {
    FixedPoint z;
    z.set_sum(x, y, !y.negative_);
    return z;
  }
  FixedPoint& operator+=(const FixedPoint& y) {
    set_sum(*this, y, y.negative_);
    return *this;
  }
  friend FixedPoint operator*(const FixedPoint& x, const FixedPoint& y);
  friend FixedPoint operator/(const FixedPoint& x, const FixedPoint& y);
  friend FixedPoint operator*(const FixedPoint& x, int n);
  friend FixedPoint operator*(int n, const FixedPoint& x) { return x * n; }
  friend FixedPoint over(const FixedPoint& x, int n);
  friend bool operator<=(const FixedPoint& x, const FixedPoint& y) {
    const FixedPoint gap = y - x;
    return gap.size_ == 0 || !gap.negative_;
  }

 private:
  static constexpr int capacity = 2 * BigFloat::max_bits / GMP_NUMB_BITS;
  static constexpr int usual_size = 10;

  /// The number of limbs after the binary point.
  [[nodiscard]] int places() const {
    return (bits_ + guard_bits + GMP_NUMB_BITS - 1) / GMP_NUMB_BITS;
  }

  [[nodiscard]] FixedPoint with_sign(bool negative) const {
    FixedPoint z = *this;
    z.negative_ = negative;
    return z;
  }

  void copy(const FixedPoint& other) noexcept {
    size_ = other.size_;
    bits_ = other.bits_;
    negative_ = other.negative_;
    copy_limbs(other.limbs_.data(), size_);
  }

  /// May read up to usual_size limbs, since a constant length compiles to a few moves.
  void copy_limbs(const mp_limb_t* from, int size) noexcept {
    if (size <= usual_size) {
      std::memcpy(limbs_.data(), from, usual_size * sizeof(mp_limb_t));
    } else {
      std::memcpy(limbs_.data(), from, size * sizeof(mp_limb_t));
    }
  }

  void set_sum(const FixedPoint& x, const FixedPoint& y, bool y_negative);
  /// Takes `size` limbs as written, less any leading zeros.
  void trim(int size);

  int size_ = 0;
  int bits_ = 0;
  bool negative_ = false;
  std::array<mp_limb_t, capacity + 1> limbs_;  // the magnitude, with room for a carry
};

}  // namespace emri
