#include <config.h>

#include "ovs-ext/text/jansson.h"

/* The linker resolves these constructors' real names to libopenvswitch, so
 * json_pack() has to reach them from inside jansson. */

json_t *
jansson_array(void)
{
    return json_pack("[]");
}

json_t *
jansson_object(void)
{
    return json_pack("{}");
}

json_t *
jansson_integer(json_int_t value)
{
    return json_pack("I", value);
}

json_t *
jansson_real(double value)
{
    return json_pack("f", value);
}

json_t *
jansson_string(const char *value)
{
    return json_pack("s", value);
}
