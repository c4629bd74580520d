/* The API's description, made from the routes so that it cannot drift. */
#include <config.h>

#include <ctype.h>

#include "daemons/webd/api.h"
#include "daemons/webd/listing.h"

static json_t *
describe_object(const char *members, bool nullable)
{
    json_t *types = api_parse_members(members);
    json_t *properties = json_object();
    const char *name;
    json_t *type;

    json_object_foreach (types, name, type) {
        json_object_set_new(properties, name,
                            nullable
                                ? json_pack("{s[Os]}", "type", type, "null")
                                : json_pack("{sO}", "type", type));
    }
    json_decref(types);
    return json_pack("{ss so}", "type", "object", "properties", properties);
}

static json_t *
describe_content(const char *type, json_t *schema)
{
    return json_pack("{s{so}}", type, "schema", schema);
}

static json_t *
describe_success(const struct route *route)
{
    if (route->is_text) {
        return describe_content("text/plain",
                                json_pack("{ss}", "type", "string"));
    }

    json_t *schema = describe_object(route->members, true);
    if (route->is_listing) {
        json_t *page = describe_object(
            "total:integer,offset:integer,limit:integer", false);

        json_object_set_new(
            json_object_get(page, "properties"), "items",
            json_pack("{ss so}", "type", "array", "items", schema));
        schema = page;
    }
    return describe_content("application/json", schema);
}

static void
add_parameters(json_t *all, const char *list, const char *place)
{
    json_t *types = api_parse_members(list);
    const char *name;
    json_t *type;

    json_object_foreach (types, name, type) {
        json_array_append_new(all, json_pack("{ss ss sb s{sO}}", "name", name,
                                             "in", place, "required",
                                             !strcmp(place, "path"), "schema",
                                             "type", type));
    }
    json_decref(types);
}

static json_t *
describe_route(const struct route *route)
{
    const char *brace = strchr(route->path, '{');
    bool deletes = !strcmp(route->method, "DELETE");
    json_t *parameters = json_array();

    if (brace) {
        char *name = xmemdup0(brace + 1, strcspn(brace + 1, "}"));

        add_parameters(parameters, name, "path");
        free(name);
    }
    add_parameters(parameters, route->parameters, "query");
    add_parameters(parameters, route->is_listing ? LISTING_PARAMETERS : NULL,
                   "query");

    const char *status = deletes                          ? "204"
                         : !strcmp(route->method, "POST") ? "201"
                                                          : "200";
    json_t *body =
        (route->takes_body ? json_pack("{sb so}", "required", true, "content",
                                       describe_success(route))
                           : NULL);
    return json_pack("{ss so so* s{s{ss so*} s{ss}}}", "summary",
                     route->summary, "parameters", parameters, "requestBody",
                     body, "responses", status, "description", "Success",
                     "content", deletes ? NULL : describe_success(route),
                     "default", "$ref", "#/components/responses/Error");
}

static json_t *
describe_components(void)
{
    json_t *error =
        json_pack("{ss s{so}}", "type", "object", "properties", "error",
                  describe_object("status:integer,code,message", false));

    return json_pack("{s{s{ss ss}} s{s{ss so}}}", "securitySchemes", "token",
                     "type", "http", "scheme", "bearer", "responses", "Error",
                     "description", "Failure", "content",
                     describe_content("application/json", error));
}

static void
get_description(struct call *call)
{
    json_t *paths = json_object();
    const struct route *route;

    for (size_t i = 0; (route = api_get_route(i)); i++) {
        char *method = xstrdup(route->method);

        for (char *p = method; *p; p++) {
            *p = (char) tolower((unsigned char) *p);
        }
        if (!json_object_get(paths, route->path)) {
            json_object_set_new(paths, route->path, json_object());
        }
        json_object_set_new(json_object_get(paths, route->path), method,
                            describe_route(route));
        free(method);
    }
    call_reply(call, 200,
               json_pack("{ss s{ss ss} s[{s[]}] so so}", "openapi", "3.1.0",
                         "info", "title", "ovs-carrier", "version", VERSION,
                         "security", "token", "paths", paths, "components",
                         describe_components()));
}

static const struct route openapi_routes[] = {
    {.method = "GET",
     .path = API "/openapi.json",
     .summary = "This description",
     .for_customers = true,
     .handle = get_description},
    {.method = NULL},
};
RESOURCE_DEFINE(openapi_routes);
