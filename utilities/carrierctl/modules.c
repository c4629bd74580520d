#include <config.h>

#include "utilities/carrierctl/ctl.h"

extern const struct ctl_module network_module;
extern const struct ctl_module gateway_module;
extern const struct ctl_module subscriber_file_module;

const struct ctl_module *const ctl_modules[] = {
    &network_module,
    &gateway_module,
    &subscriber_file_module,
    NULL,
};
