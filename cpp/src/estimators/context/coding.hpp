#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cio/inference/context.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// Turns a context into regressors: one for each column of numbers, and one for each category. Each
/// has the mean zero over the contexts that were added.
class ContextCoding {
 public:
  struct Regressor {
    Index column = 0;
    std::optional<std::string> category;
    double origin = 0, mean = 0, squares = 0;  ///< the mean is from the origin
    double least = 0, most = 0;
    bool is_flag = true;  ///< it has only been zero or one
  };

  /// Without `names`, the columns of the `first` context are called z0, z1 and so on.
  ContextCoding(std::vector<std::string> names, const Context& first);
  explicit ContextCoding(const Json& saved);
  [[nodiscard]] Json state() const;

  /// A new category gets the last regressor. Throws as `check` does.
  void add(const Context& context, double weight);
  /// Throws an InputError that names the column, unless the context is like the first one. With
  /// `needs_known`, its categories must have been added too.
  void check(const Context& context, bool needs_known) const;
  /// The same for those of a log with these `weights`. Where a weight is zero, any category will
  /// do.
  void check_all(const std::vector<Context>& contexts, const Vector& weights,
                 bool needs_known) const;
  /// A number is held within the range that was seen, since nothing is known beyond it.
  [[nodiscard]] Vector regressors_of(const Context& context) const;

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::vector<Regressor>& regressors() const { return regressors_; }
  [[nodiscard]] Index size() const { return static_cast<Index>(regressors_.size()); }
  /// One for a flag or a category, and else the number's standard deviation.
  [[nodiscard]] double step(Index regressor) const;

 private:
  [[nodiscard]] bool knows(Index column, const std::string& category) const;

  std::vector<std::string> names_;
  std::vector<Regressor> regressors_;  // the first are those of the first context, in its order
  double weight_ = 0;
};

}  // namespace cio::detail
