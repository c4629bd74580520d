#include <config.h>

#include "utilities/carrierctl/ctl.h"

const struct ctl_module route_module = {.usage = NULL};
