// Matrix products on the including file's Pack. kernels.hpp says what each computes.
// NOLINTBEGIN(*-c-arrays, *-loop-convert): standard templates must stay out of the kernels

using Size = std::ptrdiff_t;

// The sums stay in registers only if these short loops are unrolled, which -O2 alone does not do.
#if defined(__GNUC__)
#define CIO_UNROLL _Pragma("GCC unroll 4")
#else
#define CIO_UNROLL
#endif

// Several rows at a time share the loads of x and keep independent sums in flight.
template <int Rows>
void multiply_rows(const double* a, Shape shape, const double* x, double* y) {
  const Size packed = shape.cols - shape.cols % kLanes;
  Pack sums[Rows];
  CIO_UNROLL for (int r = 0; r < Rows; ++r) sums[r] = fill(0);
  for (Size j = 0; j < packed; j += kLanes) {
    const Pack part = load(x + j);
    CIO_UNROLL for (int r = 0; r < Rows; ++r) {
      sums[r] = multiply_add(load(a + r * shape.stride + j), part, sums[r]);
    }
  }
  double totals[Rows];
  CIO_UNROLL for (int r = 0; r < Rows; ++r) totals[r] = sum(sums[r]);
  for (Size j = packed; j < shape.cols; ++j) {
    CIO_UNROLL for (int r = 0; r < Rows; ++r) totals[r] += a[r * shape.stride + j] * x[j];
  }
  CIO_UNROLL for (int r = 0; r < Rows; ++r) y[r] = totals[r];
}

void multiply(const double* a, Shape shape, const double* x, double* y) {
  Size i = 0;
  for (; i + 4 <= shape.rows; i += 4) multiply_rows<4>(a + i * shape.stride, shape, x, y + i);
  for (; i < shape.rows; ++i) multiply_rows<1>(a + i * shape.stride, shape, x, y + i);
}

template <int Rows>
void accumulate_rows(const double* a, Shape shape, const double* x, double* y) {
  Pack factors[Rows];
  CIO_UNROLL for (int r = 0; r < Rows; ++r) factors[r] = fill(x[r]);
  Size j = 0;
  for (; j + kLanes <= shape.cols; j += kLanes) {
    Pack total = load(y + j);
    CIO_UNROLL for (int r = 0; r < Rows; ++r) {
      total = multiply_add(factors[r], load(a + r * shape.stride + j), total);
    }
    store(y + j, total);
  }
  for (; j < shape.cols; ++j) {
    double total = y[j];
    CIO_UNROLL for (int r = 0; r < Rows; ++r) total += x[r] * a[r * shape.stride + j];
    y[j] = total;
  }
}

void multiply_transposed(const double* a, Shape shape, const double* x, double* y) {
  for (Size j = 0; j < shape.cols; ++j) y[j] = 0;
  Size i = 0;
  for (; i + 4 <= shape.rows; i += 4) accumulate_rows<4>(a + i * shape.stride, shape, x + i, y);
  for (; i < shape.rows; ++i) accumulate_rows<1>(a + i * shape.stride, shape, x + i, y);
}

void add_outer(double* a, Shape shape, double factor, const double* u, const double* v) {
  for (Size i = 0; i < shape.rows; ++i) {
    const double weight = factor * u[i];
    accumulate_rows<1>(v, shape, &weight, a + i * shape.stride);
  }
}

// kLanes rows by three packs: twelve sums, three operands and a factor fill AVX2's 16 registers.
template <int Packs>
void combine_panel(const double* vectors, Size size, const double* const* in, double* const* out,
                   Size column, double* panel) {
  for (Size j = 0; j < size; ++j) {
    CIO_UNROLL for (int p = 0; p < Packs; ++p) {
      store(panel + (j * Packs + p) * kLanes, load(in[j] + column + p * kLanes));
    }
  }
  for (Size k = 0; k < size; k += kLanes) {
    Pack sums[kLanes][Packs];
    CIO_UNROLL for (int r = 0; r < kLanes; ++r) {
      CIO_UNROLL for (int p = 0; p < Packs; ++p) sums[r][p] = fill(0);
    }
    const double* factors = vectors + k * size;
    for (Size j = 0; j < size; ++j) {
      CIO_UNROLL for (int r = 0; r < kLanes; ++r) {
        const Pack factor = fill(factors[j * kLanes + r]);
        CIO_UNROLL for (int p = 0; p < Packs; ++p) {
          sums[r][p] = multiply_add(factor, load(panel + (j * Packs + p) * kLanes), sums[r][p]);
        }
      }
    }
    CIO_UNROLL for (int r = 0; r < kLanes; ++r) {
      if (k + r >= size) continue;
      CIO_UNROLL for (int p = 0; p < Packs; ++p)
          store(out[k + r] + column + p * kLanes, sums[r][p]);
    }
  }
}

void combine_rows(const double* vectors, Size size, const double* const* in, double* const* out,
                  Size cols, double* panel) {
  Size column = 0;
  for (; column + 3 * kLanes <= cols; column += 3 * kLanes) {
    combine_panel<3>(vectors, size, in, out, column, panel);
  }
  if (cols - column == 2 * kLanes) combine_panel<2>(vectors, size, in, out, column, panel);
  if (cols - column == kLanes) combine_panel<1>(vectors, size, in, out, column, panel);
}

// NOLINTEND(*-c-arrays, *-loop-convert)
