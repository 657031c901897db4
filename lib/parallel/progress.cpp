#include "parallel/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "support/machine.hpp"

namespace emri {

Progress::Style Progress::automatic_style() {
  return isatty(STDERR_FILENO) != 0 ? Style::bar : Style::lines;
}

void Progress::begin(std::string label, double total, double now) {
  label_ = std::move(label);
  total_ = total;
  done_ = skipped_ = 0;
  start_ = now;
}

void Progress::set_overall(std::string label, double fraction, double now) {
  const double pace = overall_ ? (now - overall_->time) / (fraction - overall_->fraction) : -1;
  overall_ = {std::move(label), fraction, now, pace * (1 - fraction)};
}

void Progress::show(double now) {
  // Lines grow rarer as a job grows older.
  const double pause = style_ == Style::bar ? 0.2 : std::clamp(now / 4, 5.0, 600.0);
  if (style_ == Style::silent || now < last_shown_ + pause || total_ <= 0) return;
  last_shown_ = now;
  const double part = std::min(1.0, (done_ + skipped_) / total_);
  const auto [label, fraction, time, seconds_left] = overall_.value_or(
      Overall{label_, part, now, done_ > 0 ? (now - start_) * (1 - part) * total_ / done_ : -1});
  // A table's work is known only as it goes, and may exceed the total.
  const bool is_late = !overall_ && done_ + skipped_ > 1.001 * total_;
  const std::string left = is_late ? " of the expected work, and more is needed"
                           : seconds_left >= 0
                               ? ", about " + seconds_in_words(seconds_left) + " left"
                               : "";
  if (style_ == Style::lines) return say(fmt::format("{}: {:.0f}%{}", label, 100 * fraction, left));
  constexpr int width = 24;
  const std::string bar(static_cast<std::size_t>(fraction * width), '#');
  fmt::print(stderr, "\r\033[K{} [{:.<{}}] {:.0f}%{}", label, bar, width, 100 * fraction, left);
  bar_visible_ = true;
}

void Progress::say(const std::string& message) {
  erase_bar();
  if (style_ != Style::silent) std::fputs((message + "\n").c_str(), stderr);
}

void Progress::erase_bar() {
  if (bar_visible_) std::fputs("\r\033[K", stderr);
  bar_visible_ = false;
}

}  // namespace emri
