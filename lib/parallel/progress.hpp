// Progress and time left on stderr: a bar on a terminal, and now and then a line in a log.
#pragma once

#include <optional>
#include <string>

namespace emri {

class Progress {
 public:
  enum class Style { silent, bar, lines };
  /// `bar` if stderr is a terminal, else `lines`.
  static Style automatic_style();

  explicit Progress(Style style) : style_(style) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { erase_bar(); }

  /// Starts a phase of `total` units of work. All times are seconds since the job began.
  void begin(std::string label, double total, double now);
  void add_done(double units) { done_ += units; }
  /// Work that a checkpoint has saved, and that says nothing of the pace.
  void add_skipped(double units) { skipped_ += units; }
  /// Shows this instead of the phases from now on. The time left goes by the latest step.
  void set_overall(std::string label, double fraction, double now);
  void end_overall() { overall_.reset(); }
  [[nodiscard]] bool shows_overall() const { return overall_.has_value(); }
  void show(double now);
  /// Prints a line of its own.
  void say(const std::string& message);

 private:
  void erase_bar();

  struct Overall {
    std::string label;
    double fraction;
    double time;
    double seconds_left;
  };

  Style style_;
  std::optional<Overall> overall_;
  std::string label_;
  double total_ = 0;
  double done_ = 0;
  double skipped_ = 0;
  double start_ = 0;
  double last_shown_ = 0;
  bool bar_visible_ = false;
};

}  // namespace emri
