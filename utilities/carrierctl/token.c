#include <config.h>

#include "utilities/carrierctl/ctl.h"

const struct ctl_module token_module = {.usage = NULL};
