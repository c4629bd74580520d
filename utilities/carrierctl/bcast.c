#include <config.h>

#include "utilities/carrierctl/ctl.h"

const struct ctl_module bcast_module = {.usage = NULL};
