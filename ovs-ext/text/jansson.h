/* Makes jansson usable beside libopenvswitch.  Include this, never
 * <jansson.h>.
 *
 * The two libraries give the same names to six functions and to their type
 * constants.  From here on those names mean jansson's, so a file that includes
 * this header cannot take OVS's own JSON apart. */
#ifndef OVS_EXT_JANSSON_H
#define OVS_EXT_JANSSON_H 1

#include "openvswitch/json.h"

#define JSON_ARRAY JANSSON_ARRAY
#define JSON_FALSE JANSSON_FALSE
#define JSON_INTEGER JANSSON_INTEGER
#define JSON_NULL JANSSON_NULL
#define JSON_OBJECT JANSSON_OBJECT
#define JSON_REAL JANSSON_REAL
#define JSON_STRING JANSSON_STRING
#define JSON_TRUE JANSSON_TRUE

#define json_array jansson_array
#define json_equal jansson_equal_cannot_be_linked
#define json_integer jansson_integer
#define json_object jansson_object
#define json_real jansson_real
#define json_string jansson_string

#include <jansson.h>

#endif /* ovs-ext/text/jansson.h */
