// The eigenvalues of diag(poles) + z z' are the roots of f(x) = 1 + sum of z_j^2 / (pole_j - x):
// one between each two poles, and one beyond the last. Each lane of a Pack finds its own root, as
// an offset from the nearer pole, so that every difference from a pole keeps all its digits.
// NOLINTBEGIN(*-c-arrays, *-loop-convert): standard templates must stay out of the kernels

constexpr double kEpsilon = 0x1p-52;
constexpr int kMostSteps = 100;

// f at origin + offset, with the terms of the poles below and above the root kept apart.
struct Terms {
  Pack below, below_slope, above, above_slope;
};

Terms secular_terms(const Secular& problem, Size first_root, Pack origin, Pack offset) {
  const Pack zero = fill(0);
  const Pack one = fill(1);
  Terms terms{zero, zero, zero, zero};
  const Size mixed_end = first_root + kLanes < problem.size ? first_root + kLanes : problem.size;
  Size j = 0;
  for (; j <= first_root; ++j) {
    const Pack inverse = one / (fill(problem.poles[j]) - origin - offset);
    const Pack term = fill(problem.weights[j]) * inverse;
    terms.below = terms.below + term;
    terms.below_slope = multiply_add(term, inverse, terms.below_slope);
  }
  for (; j < mixed_end; ++j) {
    const Pack inverse = one / (fill(problem.poles[j]) - origin - offset);
    const Pack term = fill(problem.weights[j]) * inverse;
    const Pack below = pick(inverse, zero, term, zero);
    terms.below = terms.below + below;
    terms.below_slope = multiply_add(below, inverse, terms.below_slope);
    terms.above = terms.above + (term - below);
    terms.above_slope = multiply_add(term - below, inverse, terms.above_slope);
  }
  for (; j < problem.size; ++j) {
    const Pack inverse = one / (fill(problem.poles[j]) - origin - offset);
    const Pack term = fill(problem.weights[j]) * inverse;
    terms.above = terms.above + term;
    terms.above_slope = multiply_add(term, inverse, terms.above_slope);
  }
  return terms;
}

// The root between `left` and `right`, one of which is zero, of
// constant + left_weight / (left - x) + right_weight / (right - x), free of cancellation.
Pack two_pole_root(Pack constant, Pack left, Pack left_weight, Pack right, Pack right_weight) {
  const Pack linear = multiply_add(constant, left + right, left_weight + right_weight);
  const Pack product = multiply_add(left_weight, right, right_weight * left);
  const Pack skew = multiply_add(constant, right - left, right_weight - left_weight);
  const Pack root = square_root(multiply_add(skew, skew, fill(4) * left_weight * right_weight));
  const Pack zero = fill(0);
  return pick(zero, linear, product + product, linear - root) /
         pick(zero, linear, linear + root, constant + constant);
}

// The search for kLanes roots. Positions are offsets from `origin`.
struct Search {
  Pack origin, left, right;  // the poles around the root
  Pack low, high;            // the bracket
  Pack offset;
  Pack open;  // one in the lanes that have not converged
};

// Takes `guess` if it is inside the bracket, else (a NaN too) bisects.
Pack bracketed(const Search& search, Pack guess) {
  const Pack middle = fill(0.5) * (search.low + search.high);
  return pick(search.low, guess, pick(guess, search.high, guess, middle), middle);
}

// The sign of f at the middle of each interval tells the nearer pole. Spare lanes repeat the last
// root, whose interval gets a weightless right end.
Search start_search(const Secular& problem, Size first_root, double total_weight) {
  double poles[2][kLanes];
  double weights[2][kLanes];
  double gaps[kLanes];
  for (Size lane = 0; lane < kLanes; ++lane) {
    const bool last = first_root + lane >= problem.size - 1;
    const Size i = last ? problem.size - 1 : first_root + lane;
    poles[0][lane] = problem.poles[i];
    poles[1][lane] = last ? problem.poles[i] : problem.poles[i + 1];
    weights[0][lane] = problem.weights[i];
    weights[1][lane] = last ? 0 : problem.weights[i + 1];
    gaps[lane] = last ? 4 * total_weight : poles[1][lane] - poles[0][lane];
  }
  const Pack zero = fill(0);
  const Pack gap = load(gaps);
  const Pack half = fill(0.5) * gap;
  const Terms terms = secular_terms(problem, first_root, load(poles[0]), half);
  const Pack value = fill(1) + terms.below + terms.above;
  const Pack beyond_half = fill(0.5 + 0x1p-20) * gap;  // the root may be the middle itself

  Search search{};
  search.origin = pick(value, zero, load(poles[1]), load(poles[0]));
  search.left = pick(value, zero, zero - gap, zero);
  search.right = pick(value, zero, zero, gap);
  search.low = pick(value, zero, zero - beyond_half, zero);
  search.high = pick(value, zero, zero, beyond_half);
  const Pack rest = value + (load(weights[0]) - load(weights[1])) / half;
  search.offset = bracketed(
      search, two_pole_root(rest, search.left, load(weights[0]), search.right, load(weights[1])));
  search.open = fill(1);
  return search;
}

// One step of the "middle way" (Li, LAPACK Working Note 89): each side's terms are modelled by a
// single pole with their value and slope.
void advance_search(const Secular& problem, Size first_root, Search& search) {
  const Pack zero = fill(0);
  const Pack offset = search.offset;
  const Terms terms = secular_terms(problem, first_root, search.origin, offset);
  const Pack value = fill(1) + terms.below + terms.above;
  const Pack to_left = search.left - offset;
  const Pack to_right = search.right - offset;
  const Pack left_term = terms.below_slope * to_left;
  const Pack right_term = terms.above_slope * to_right;
  const Pack guess = two_pole_root(value - left_term - right_term, search.left, left_term * to_left,
                                   search.right, right_term * to_right);
  search.low = pick(value, zero, offset, search.low);
  search.high = pick(value, zero, search.high, offset);

  // Convergence is quadratic, so a step below 1e-8 leaves an error below rounding.
  const Pack step = magnitude(guess - offset);
  const Pack short_step = fill(1e-8) * magnitude(offset);
  const Pack noise = fill(4 * kEpsilon) * (fill(1) + terms.above - terms.below);
  const Pack next = pick(step, short_step, guess,
                         pick(magnitude(value), noise, offset, bracketed(search, guess)));
  search.offset = pick(zero, search.open, next, offset);
  search.open = pick(step, short_step, zero, pick(magnitude(value), noise, zero, search.open));
}

// Searches advance in turn, so that one's divisions run while another waits for its square root.
bool secular_roots(const Secular& problem) {
  constexpr Size kTogether = 4;
  double total_weight = 0;
  for (Size j = 0; j < problem.size; ++j) total_weight += problem.weights[j];
  for (Size first = 0; first < problem.size; first += kTogether * kLanes) {
    Search searches[kTogether];
    Size count = 0;
    for (; count < kTogether && first + count * kLanes < problem.size; ++count) {
      searches[count] = start_search(problem, first + count * kLanes, total_weight);
    }
    bool open = true;
    for (int step = 0; open; ++step) {
      if (step == kMostSteps) return false;
      open = false;
      for (Size s = 0; s < count; ++s) {
        if (sum(searches[s].open) == 0) continue;
        advance_search(problem, first + s * kLanes, searches[s]);
        open = true;
      }
    }
    for (Size s = 0; s < count; ++s) {
      store(problem.origins + first + s * kLanes, searches[s].origin);
      store(problem.offsets + first + s * kLanes, searches[s].offset);
    }
  }
  return true;
}

// z is replaced by the vector for which the computed roots are exact. That keeps the eigenvectors
// orthogonal however close the roots are (Gu and Eisenstat, 1994).
void secular_vectors(const Secular& problem, double* z, double* vectors) {
  const Pack zero = fill(0);
  const Pack one = fill(1);
  for (Size j = 0; j < problem.size; j += kLanes) {
    const Pack pole = load(problem.poles + j);
    Pack square = one;
    for (Size k = 0; k < problem.size; ++k) {
      const Pack gap = fill(problem.poles[k]) - pole;
      const Pack to_root = fill(problem.origins[k]) - pole + fill(problem.offsets[k]);
      square = square * (to_root / pick(zero, magnitude(gap), gap, one));
    }
    const Pack length = square_root(magnitude(square));
    store(z + j, pick(load(z + j), zero, zero - length, length));
  }
  for (Size k = 0; k < problem.size; k += kLanes) {
    const Pack origin = load(problem.origins + k);
    const Pack offset = load(problem.offsets + k);
    double* block = vectors + k * problem.size;
    Pack squares = zero;
    for (Size j = 0; j < problem.size; ++j) {
      const Pack entry = fill(z[j]) / (offset - (fill(problem.poles[j]) - origin));
      squares = multiply_add(entry, entry, squares);
      store(block + j * kLanes, entry);
    }
    const Pack factor = one / square_root(squares);
    for (Size j = 0; j < problem.size; ++j) {
      store(block + j * kLanes, factor * load(block + j * kLanes));
    }
  }
}

// NOLINTEND(*-c-arrays, *-loop-convert)
