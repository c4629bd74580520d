#include <config.h>

#include "utilities/carrierctl/ctl.h"

const struct ctl_module exchange_module = {.usage = NULL};
