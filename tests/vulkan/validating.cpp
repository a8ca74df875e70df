// The one file in which the two test programs differ.
#include "app.hpp"

namespace dispd::test {

const bool validating_above = DISPD_VALIDATING_ABOVE;

}  // namespace dispd::test
