#include <config.h>

#include "utilities/carrierctl/ctl.h"

const struct ctl_module member_file_module = {.usage = NULL};
