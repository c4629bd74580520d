#include <config.h>

#include "daemons/webd/assets.h"

#include <stdio.h>
#include <string.h>

#include "openvswitch/dynamic-string.h"
#include "util.h"

#define CHART_LIBRARY "/usr/share/javascript/chart.js/chart.min.js"
#define JAVASCRIPT "text/javascript; charset=utf-8"

/* Each file is a string.  automake.mk tells the assembler where to look. */
#define EMBED(NAME, FILE)                                       \
    __asm__(".pushsection .rodata\n" #NAME ":\n.incbin \"" FILE \
            "\"\n.byte 0\n.popsection");                        \
    extern const char(NAME)[] __attribute__((visibility("hidden")))

EMBED(index_html, "index.html");
EMBED(style_css, "style.css");
EMBED(icon_svg, "icon.svg");
EMBED(app_js, "app.js");
EMBED(cards_js, "cards.js");
EMBED(paths_js, "paths.js");
EMBED(exchange_js, "exchange.js");
EMBED(widgets_js, "widgets.js");

struct assets {
    struct asset files[9];
};

/* Empty if the library is missing, which the dashboard then says. */
static char *
read_chart_library(void)
{
    struct ds s = DS_EMPTY_INITIALIZER;
    FILE *file = fopen(CHART_LIBRARY, "r");

    if (file) {
        char block[4096];
        size_t n;

        while ((n = fread(block, 1, sizeof block, file))) {
            ds_put_buffer(&s, block, n);
        }
        fclose(file);
    }
    return ds_steal_cstr(&s);
}

struct assets *
assets_load(void)
{
    struct assets assets = {{
        {"/", "text/html; charset=utf-8", index_html, 0},
        {"/style.css", "text/css; charset=utf-8", style_css, 0},
        {"/icon.svg", "image/svg+xml", icon_svg, 0},
        {"/app.js", JAVASCRIPT, app_js, 0},
        {"/cards.js", JAVASCRIPT, cards_js, 0},
        {"/paths.js", JAVASCRIPT, paths_js, 0},
        {"/exchange.js", JAVASCRIPT, exchange_js, 0},
        {"/widgets.js", JAVASCRIPT, widgets_js, 0},
        {"/chart.js", JAVASCRIPT, read_chart_library(), 0},
    }};

    for (size_t i = 0; i < ARRAY_SIZE(assets.files); i++) {
        assets.files[i].size = strlen(assets.files[i].data);
    }
    return xmemdup(&assets, sizeof assets);
}

const struct asset *
assets_find(const struct assets *assets, const char *path)
{
    for (size_t i = 0; i < ARRAY_SIZE(assets->files); i++) {
        if (!strcmp(assets->files[i].path, path)) {
            return &assets->files[i];
        }
    }
    return NULL;
}
