#pragma once

// Another path to the same header.

#include "cio/inference/certificate.hpp"
