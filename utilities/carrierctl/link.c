#include <config.h>

#include "utilities/carrierctl/ctl.h"

const struct ctl_module link_module = {.usage = NULL};
