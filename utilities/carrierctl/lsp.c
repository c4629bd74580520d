#include <config.h>

#include "utilities/carrierctl/ctl.h"

const struct ctl_module lsp_module = {.usage = NULL};
