#include <config.h>

#include "utilities/carrierctl/ctl.h"

const struct ctl_module netmon_module = {.usage = NULL};
