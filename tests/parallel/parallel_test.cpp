#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "draws.hpp"
#include "parallel/packing.hpp"
#include "parallel/queue.hpp"
#include "parallel/scheduler.hpp"
#include "simulated_cluster.hpp"

namespace emri {
namespace {

namespace fs = std::filesystem;

struct Inner {
  std::string text;
  std::shared_ptr<const Words> shared;
  Status status = Status::ok;

  friend EMRI_STORED(Inner, x.status, x.text, x.shared);
};

TEST(Packing, TheWordsFollowTheStoredFormAndNotTheStruct) {
  EXPECT_EQ(pack(Inner{"A", nullptr, Status::stopped}),
            (Words{static_cast<int>(Status::stopped), 1, 'A', 0}));
}

TEST(Packing, NestedValuesComeBackAndSharedOnesStayShared) {
  const auto words = std::make_shared<const Words>(Words(1000, 0.1));
  const Words packed =
      pack(std::vector<Inner>{{"\xC3\xA9", words, Status::stopped}, {"", nullptr}, {"x", words}});
  EXPECT_LT(packed.size(), 1100U);
  const auto back = unpack<std::vector<Inner>>(packed);
  EXPECT_TRUE(back[0].text == "\xC3\xA9" && back[0].status == Status::stopped &&
              *back[0].shared == *words);
  EXPECT_TRUE(back[1].shared == nullptr && back[2].shared == back[0].shared);
  EXPECT_THROW(unpack<std::vector<Inner>>(std::span(packed).first(500)), std::runtime_error);
}

TEST(Progress, WorkBeyondWhatWasExpectedPromisesNoEnd) {
  const auto line_after = [](double done) {
    Progress progress(Progress::Style::lines);
    progress.begin("table", 10, 0);
    progress.add_done(done);
    testing::internal::CaptureStderr();
    progress.show(20);
    return testing::internal::GetCapturedStderr();
  };
  EXPECT_TRUE(line_after(5).starts_with("table: 50%, about 20"));
  EXPECT_EQ(line_after(12), "table: 100% of the expected work, and more is needed\n");
}

TEST(Queue, TasksOnOneNodeStayWithinItsMemory) {
  Queue queue({0, 0, 2}, 10);
  for (std::size_t i = 0; i < 3; ++i) queue.add({i, 1, 6});
  EXPECT_EQ(queue.next_batch(0).size(), 1U);
  EXPECT_TRUE(queue.next_batch(1).empty());
  EXPECT_EQ(queue.next_batch(2).size(), 1U);
  queue.finish_batch(0);
  EXPECT_EQ(queue.next_batch(1).size(), 1U);
}

TEST(Queue, TheMostUrgentTaskGoesFirstAndThenTheLongest) {
  Queue queue({0, 0, 0}, 1);
  for (const Queue::Item& item : {Queue::Item{0, 1, 0, -2}, {1, 2, 0, -2}, {2, 0.5, 0, -1}})
    queue.add(item);
  for (const int worker : {2, 1, 0})
    EXPECT_EQ(queue.next_batch(worker), std::vector<std::size_t>(1, worker));
}

/// Chains of tasks, each of which adds one to the result of the one before. A task's last word is
/// its time.
class Chains : public Flow {
 public:
  Chains(int count, int length) : ends(count), length_(length) {
    for (int chain = 0; chain < count; ++chain) extend(chain);
  }

  std::vector<Task> ready() override { return std::exchange(ready_, {}); }
  void receive(std::size_t number, Outcome<Words> outcome) override {
    const int chain = owners_[number];
    ends[chain] = outcome.value[0];
    if (ends[chain] < length_) extend(chain);
  }

  std::vector<double> ends;

 private:
  void extend(int chain) {
    const double seconds = std::fmod(chain + ends[chain], 10) == 0 ? 1 : 0.1;
    owners_.push_back(chain);
    ready_.push_back({0, {ends[chain], 1.0 * chain, seconds}, nullptr, seconds});
  }

  int length_;
  std::vector<int> owners_;
  std::vector<Task> ready_;
};

/// Tasks that square a number, on a simulated cluster, with a checkpoint in a folder of their own.
class Squares : public testing::Test {
 protected:
  void TearDown() override { fs::remove_all(folder_); }

  /// Returns the share of the workers' time that went into tasks.
  double run(int count, int workers, const Limits& limits = {}) {
    const auto square = [&](int /*kind*/, const Context& /*context*/, const Words& input) {
      if (input[0] == failing_) throw std::runtime_error("It broke.");
      ++computed_;
      return Words(50, input[0] * input[0]);
    };
    Draws draws(50);
    std::vector<Task> tasks(count);
    for (int i = 0; i < count; ++i) {
      const double expected = draws.log_uniform(0.01, 0.08);
      tasks[i] = {0,       {1.0 * i, expected * draws.uniform(0.7, 1.4)},
                  nullptr, expected,
                  0,       "task " + std::to_string(i)};
    }
    SimulatedCluster cluster(workers, {[](const Task& task) { return task.input[1]; }, 1e-5, 1e-4},
                             square);
    Checkpoint checkpoint(folder_, "input\n");
    Progress progress(Progress::Style::silent);
    const auto outcomes =
        Scheduler(cluster, &checkpoint, progress, limits).run(tasks, OnFailure::end_job);
    for (int i = 0; i < count; ++i) EXPECT_EQ(outcomes[i].value, Words(50, 1.0 * i * i));
    return cluster.work_seconds() / (workers * cluster.elapsed());
  }

  std::string folder_ =
      fs::temp_directory_path() / ("emri-test-" + std::to_string(std::random_device()()));
  int computed_ = 0;
  double failing_ = -1;
};

TEST_F(Squares, EachTaskRunsOnceAndFiveHundredWorkersStayBusy) {
  EXPECT_GT(run(30000, 511), 0.97);
  EXPECT_EQ(computed_, 30000);
}

TEST_F(Squares, RunsThatStopOnTimeAddUpToTheWholeJobWithNothingDoneTwice) {
  int stops = 0;
  for (bool done = false; !done && stops < 50;) {
    try {
      run(600, 1 + stops % 3, {.wall_seconds = 4});
      done = true;
    } catch (const Stopped&) {
      ++stops;
    }
  }
  EXPECT_GT(stops, 2);
  EXPECT_EQ(computed_, 600);
}

TEST_F(Squares, AFlowWaitsForNoRoundAndResumes) {
  const auto follow = [&](double wall_seconds) {
    SimulatedCluster cluster(20, {[](const Task& task) { return task.input.back(); }, 1e-5, 1e-4},
                             [&](int /*kind*/, const Context& /*context*/, const Words& input) {
                               ++computed_;
                               return Words{input[0] + 1};
                             });
    Checkpoint checkpoint(folder_, "input\n");
    Progress progress(Progress::Style::silent);
    Chains chains(20, 50);
    Scheduler(cluster, &checkpoint, progress,
              {.wall_seconds = wall_seconds, .checkpoint_seconds = 1})
        .run(chains, OnFailure::end_job);
    EXPECT_EQ(chains.ends, std::vector<double>(20, 50));
    return cluster.elapsed();
  };
  // In rounds it would take 50 s, since each holds a task of 1 s.
  EXPECT_NEAR(follow(100), 9.5, 0.1);
  fs::remove_all(folder_);
  computed_ = 0;
  EXPECT_THROW(follow(7), Stopped);
  EXPECT_LT(follow(100), 6);
  EXPECT_LE(computed_, 1000 + 20);  // A task that outlasts the stop is lost.
}

TEST_F(Squares, AFailedTaskIsNamedAndTheFinishedWorkIsKept) {
  failing_ = 123;
  try {
    run(300, 4);
    FAIL() << "The failure went unnoticed.";
  } catch (const std::runtime_error& error) {
    EXPECT_STREQ(error.what(), "task 123: It broke.");
  }
  const int before = computed_;
  failing_ = -1;
  run(300, 2);
  EXPECT_GT(before, 0);
  EXPECT_EQ(computed_, 300);
}

TEST_F(Squares, EachSaveWritesOnlyTheNewWork) {
  run(3000, 1, {.checkpoint_seconds = 10});
  std::uintmax_t bytes = 0;
  for (const auto& segment : fs::directory_iterator(folder_)) bytes += segment.file_size();
  EXPECT_GT(std::distance(fs::directory_iterator(folder_), {}), 5);
  EXPECT_LT(bytes, 1.1 * 3000 * 56 * sizeof(double));
}

TEST_F(Squares, AFlippedByteAnywhereCostsWorkButNeverAWrongResult) {
  run(40, 1, {.checkpoint_seconds = 0.5});
  const fs::path segment = *fs::directory_iterator(folder_);
  std::string bytes(fs::file_size(segment), '\0');
  std::ifstream(segment, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  int noticed = 0;
  for (std::size_t at = 0; at < bytes.size(); at += 13) {
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(damaged[at] ^ 0x10);
    std::ofstream(segment, std::ios::binary).write(damaged.data(), std::ssize(damaged));
    noticed += Checkpoint(folder_, "input\n").damaged();
    run(40, 1);
  }
  EXPECT_GT(noticed, 200);
}

}  // namespace
}  // namespace emri
