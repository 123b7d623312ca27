#pragma once

#include "io/json.hpp"

namespace cio::detail {

/// What the cuts of a knowledge set rest on, and so what the set may claim. It has no default:
/// whoever makes a set must say.
struct Provenance {
  enum class Cuts : char {
    all,   ///< every cut that the decisions imply
    some,  ///< all are true, but others may be missing, so upper bounds hold and lower ones do not
    guessed  ///< some may be false, so nothing is proved
  };
  enum class Solver : char {
    trusted,
    caught  ///< it gave a worse answer than the expert's, so its failure to find one proves nothing
  };

  Provenance(Cuts held, Solver asked) : cuts(held), solver(asked) {}
  explicit Provenance(const Json& saved)
      : cuts(static_cast<Cuts>(saved["cuts"].integer(0, 2))),
        solver(saved["solver_caught"].flag() ? Solver::caught : Solver::trusted) {}
  [[nodiscard]] Json state() const {
    return Json()
        .set("cuts", static_cast<Index>(cuts))
        .set("solver_caught", solver == Solver::caught);
  }

  /// Of a solver that has given this many suboptimal `answers`.
  static Solver after(Index answers) { return answers > 0 ? Solver::caught : Solver::trusted; }

  Cuts cuts;
  Solver solver;
};

}  // namespace cio::detail
