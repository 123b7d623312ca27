#pragma once

// The whole library.

#include "cio/errors.hpp"
#include "cio/geometry/circumcenter.hpp"
#include "cio/geometry/ellipsoidal_cone.hpp"
#include "cio/geometry/prior.hpp"
#include "cio/load.hpp"
#include "cio/monitor.hpp"
#include "cio/offline/fit.hpp"
#include "cio/online/ellipsoidal_cones.hpp"
#include "cio/online/exponential_weights.hpp"
#include "cio/online/gradient_descent.hpp"
#include "cio/online/greedy_circumcenter.hpp"
#include "cio/online/learner.hpp"
#include "cio/online/projected_cones.hpp"
#include "cio/online/second_order_perceptron.hpp"
#include "cio/problems/choice.hpp"
#include "cio/problems/knapsack.hpp"
#include "cio/problems/mdp.hpp"
#include "cio/problems/network.hpp"
#include "cio/problems/oracle.hpp"
#include "cio/simulation/simulation.hpp"
