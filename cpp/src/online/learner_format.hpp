#pragma once

#include <utility>

#include "cio/online/online_learner.hpp"
#include "io/formats.hpp"

namespace cio::detail {

/// Adds the counts of periods, which every learner has, to a learner's own format.
struct LearnerFormat {
  template <class Class, class Write, class Read>
  static Format of(const char* name, Write write, Read read) {
    return format_of<Class>(
        name,
        [write](const Class& learner) {
          Json state = write(learner);
          return std::move(state.set("periods", learner.periods())
                               .set("suboptimal_periods", learner.suboptimal_periods()));
        },
        [read](const Vector& cost, const Json& state) {
          Class learner = read(cost, state);
          restore_counts(learner, state);
          return learner;
        });
  }

 private:
  static void restore_counts(OnlineLearner& learner, const Json& state) {
    learner.periods_ = state["periods"].integer();
    learner.suboptimal_periods_ = state["suboptimal_periods"].integer();
  }
};

/// What a learner's `enrol` returns. The arguments are as for `format_of`.
template <class Class, class Write, class Read>
bool enrol_learner(const char* name, Write write, Read read) {
  return enrol_format(LearnerFormat::of<Class>(name, write, read));
}

}  // namespace cio::detail
