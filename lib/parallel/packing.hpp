// Plain values to Words and back, without loss. A struct has a stored form, given by EMRI_STORED.
// Other types provide `void transfer(Archive&, T&)`, which serves both directions.
#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include "support/words.hpp"

namespace emri {
namespace packing_detail {

struct AnyField {
  template <class T>
  operator T() const;  // NOLINT(google-explicit-constructor)
};

template <class T, class... Fields>
constexpr int field_count() {
  if constexpr (requires { T{Fields{}..., AnyField{}}; }) {
    return field_count<T, Fields..., AnyField>();
  } else {
    return sizeof...(Fields);
  }
}

}  // namespace packing_detail

/// Writes values to Words, or reads them back.
class Archive {
 public:
  explicit Archive(std::size_t room) { written_.reserve(room); }
  explicit Archive(std::span<const double> words) : reading_(true), unread_(words) {}

  [[nodiscard]] bool is_reading() const { return reading_; }
  [[nodiscard]] bool is_finished() const { return unread_.empty(); }
  Words take() { return std::move(written_); }

  template <class... Values>
  void operator()(Values&... values) {
    (one(values), ...);
  }

  /// All the members of a struct, in the order of its stored form.
  template <class T, class... Members>
  void record(const T& /*whole*/, Members&... members) {
    static_assert(
        packing_detail::field_count<T>() == sizeof...(Members),
        "A struct and its stored form differ. If a checkpoint may hold it, the tasks that "
        "do need new ids: see jobs/tasks/stored_forms.hpp.");
    (one(members), ...);
  }

 private:
  void block(double* values, std::size_t count) {
    if (!reading_) {
      written_.insert(written_.end(), values, values + count);
      return;
    }
    if (count > unread_.size()) throw std::runtime_error("A task's data end too soon.");
    std::copy_n(unread_.begin(), count, values);
    unread_ = unread_.subspan(count);
  }

  template <class T>
  void one(T& value) {
    if constexpr (std::is_enum_v<T>) {
      auto number = static_cast<int>(value);
      one(number);
      if (reading_) value = static_cast<T>(number);
    } else if constexpr (std::is_arithmetic_v<T>) {
      auto word = static_cast<double>(value);
      block(&word, 1);
      if (reading_) value = static_cast<T>(word);
    } else if constexpr (requires { value.resize(0); }) {
      std::size_t size = value.size();
      one(size);
      if (reading_) value.resize(size);
      if constexpr (std::is_same_v<T, Words>) {
        block(value.data(), size);
      } else {
        for (auto& item : value) one(item);
      }
    } else if constexpr (requires { value.fill(value[0]); }) {
      for (auto& item : value) one(item);
    } else {
      transfer(*this, value);
    }
  }

  template <class... Kinds>
  void one(std::variant<Kinds...>& value) {
    std::size_t index = value.index();
    one(index);
    std::size_t kind = 0;
    if (reading_) ((kind++ == index ? void(value.template emplace<Kinds>()) : void()), ...);
    std::visit([this](auto& held) { this->one(held); }, value);
  }

  /// What several values share is sent once.
  template <class T>
  void one(std::shared_ptr<const T>& pointer) {
    std::size_t index = std::find(shared_.begin(), shared_.end(), pointer) - shared_.begin();
    one(index);
    if (index == shared_.size()) {
      auto copy = reading_ ? std::make_shared<T>() : std::const_pointer_cast<T>(pointer);
      shared_.push_back(copy);
      one(*copy);
    }
    if (reading_) pointer = std::static_pointer_cast<const T>(shared_.at(index));
  }

  bool reading_ = false;
  Words written_;
  std::span<const double> unread_;
  std::vector<std::shared_ptr<const void>> shared_{nullptr};
};

/// The stored form of a struct, which is called x in the list of its members.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define EMRI_STORED(Type, ...)                                                                    \
  void transfer(std::same_as<Archive> auto& archive, Type& x) { archive.record(x, __VA_ARGS__); } \
  static_assert(true)
// NOLINTEND(bugprone-macro-parentheses)

/// Room for `expected` words spares a large value the copies of a growing vector.
template <class T>
Words pack(const T& value, std::size_t expected = 32) {
  Archive archive(expected);
  archive(const_cast<T&>(value));  // A writing archive changes nothing.
  return archive.take();
}

template <class T>
T unpack(std::span<const double> words) {
  T value{};
  Archive archive(words);
  archive(value);
  if (!archive.is_finished()) throw std::runtime_error("A task's data are too long.");
  return value;
}

}  // namespace emri
