#include <config.h>

#include "daemons/netmond/capture.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <stdio.h>

#include "openvswitch/dynamic-string.h"
#include "packets.h"

#include "daemons/netmond/devices.h"
#include "daemons/netmond/history/store.h"
#include "daemons/netmond/listing.h"
#include "daemons/netmond/place.h"
#include "ovs-ext/intent/monitor-config.h"
#include "ovs-ext/text/report.h"

struct capture {
    struct tracker tracker;
    struct devices *devices;
    struct sql *store;
    struct vantage at;
    uint64_t n_packets, n_malformed;
};

/* Link layers.  Each fills in a frame's type and payload, and its source and
 * tags if it has them. */

typedef bool link_func(struct cursor, struct eth_frame *);

static bool
decode_ethernet(struct cursor c, struct eth_frame *frame)
{
    return !eth_decode(c, frame);
}

static bool
decode_raw(struct cursor c, struct eth_frame *frame)
{
    frame->payload = c;
    frame->type = cursor_u8(&c) >> 4 == 6 ? ETH_TYPE_IPV6 : ETH_TYPE_IP;
    return !c.overrun;
}

static bool
decode_loopback(struct cursor c, struct eth_frame *frame)
{
    cursor_take(&c, 4);
    return decode_raw(c, frame);
}

static void
pull_cooked_address(struct cursor *c, size_t size, struct eth_frame *frame)
{
    struct cursor field = cursor_take(c, 8);

    if (size == ETH_ADDR_LEN) {
        frame->src = cursor_mac(&field);
    }
}

static bool
finish_cooked(struct cursor c, struct eth_frame *frame)
{
    while (eth_type_vlan(htons(frame->type))) {
        uint16_t vid = cursor_u16(&c) & VLAN_VID_MASK;

        if (frame->n_tags < ARRAY_SIZE(frame->tags)) {
            frame->tags[frame->n_tags++].vid = vid;
        }
        frame->type = cursor_u16(&c);
    }
    frame->payload = c;
    return !c.overrun;
}

static bool
decode_cooked(struct cursor c, struct eth_frame *frame)
{
    cursor_take(&c, 4);
    pull_cooked_address(&c, cursor_u16(&c), frame);
    frame->type = cursor_u16(&c);
    return finish_cooked(c, frame);
}

static bool
decode_cooked2(struct cursor c, struct eth_frame *frame)
{
    frame->type = cursor_u16(&c);
    cursor_take(&c, 9);
    pull_cooked_address(&c, cursor_u8(&c), frame);
    return finish_cooked(c, frame);
}

static link_func *
find_link(int type)
{
    switch (type) {
    case DLT_EN10MB:
        return decode_ethernet;
    case DLT_LINUX_SLL:
        return decode_cooked;
    case DLT_LINUX_SLL2:
        return decode_cooked2;
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6:
        return decode_raw;
    case DLT_NULL:
    case DLT_LOOP:
        return decode_loopback;
    default:
        return NULL;
    }
}

/* Reading. */

static void
on_sighting(void *c, const struct sighting *sighting)
{
    store_add_sighting(((struct capture *) c)->store, sighting);
}

static void
read_packet(struct capture *c, link_func *decode_link,
            const struct pcap_pkthdr *header, const uint8_t *data)
{
    size_t size = MAX(header->len, header->caplen);
    struct eth_frame frame = {.n_tags = 0};
    struct observation obs;

    long long int seconds = MIN(header->ts.tv_sec, STORE_FOREVER / 1000 - 1);
    c->at.now = MAX(seconds, 0) * USEC_PER_SEC + header->ts.tv_usec;
    while (tracker_run(&c->tracker, c->at.now) <= c->at.now) {
        continue;
    }

    c->n_packets++;
    if (!decode_link(cursor_from(data, header->caplen), &frame)
        || observation_decode(&frame, size, size - header->caplen, &obs)) {
        c->n_malformed++;
        return;
    }

    struct vlan_tags tags = {.svlan = frame.tags[0].vid,
                             .cvlan = frame.tags[1].vid};
    c->at.vlan = tags.svlan;
    devices_see(c->devices, c->at.place, &tags, &obs, c->at.now / 1000, false);
    tracker_see(&c->tracker, &c->at, &obs, false);
}

static pcap_t *
open_capture(const char *name, link_func **decode_link)
{
    FILE *file = strcmp(name, "-") != 0 ? fopen(name, "rb") : stdin;
    char error[PCAP_ERRBUF_SIZE];

    if (!file) {
        ovs_fatal(errno, "%s", name);
    }

    int first = ungetc(getc(file), file);
    pcap_t *pcap = pcap_fopen_offline(file, error);
    if (!pcap && first == 0x1f) {
        ovs_fatal(0,
                  "%s: it is compressed (try: zcat FILE | ovs-netmond "
                  "--read -)",
                  name);
    } else if (!pcap) {
        ovs_fatal(0, "%s: not a pcap or pcapng file (%s)", name, error);
    }

    *decode_link = find_link(pcap_datalink(pcap));
    if (!*decode_link) {
        ovs_fatal(
            0, "%s: its link type, %s, is not supported", name,
            pcap_datalink_val_to_description_or_dlt(pcap_datalink(pcap)));
    }
    return pcap;
}

/* Reporting. */

static json_t *
get_rows(const struct capture *c, const struct listing_class *class)
{
    struct listing_query all = {.limit = SIZE_MAX};
    struct listing *listing = class->create(&c->tracker, &all);
    json_t *rows = json_array();
    json_t *row;

    while ((row = listing_next(listing))) {
        json_array_append_new(rows, row);
    }
    listing_destroy(listing);
    return rows;
}

static void
print_part(const char *before, const char *name, json_t *rows,
           const char *columns, bool json)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    if (json) {
        report_put_json(rows, &text);
        ds_chomp(&text, '\n');
        printf("%s\"%s\":\n%s", *before ? ",\n" : "{", name, ds_cstr(&text));
    } else {
        report_put_table(rows, columns, &text);
        printf("%s%s:\n%s", before, name, ds_cstr(&text));
    }
    ds_destroy(&text);
    json_decref(rows);
}

static void
print_report(const struct capture *c, bool json)
{
    struct who_had everyone = {.to = STORE_FOREVER};

    print_part("", "hosts", get_rows(c, &hosts_listing), hosts_listing.columns,
               json);
    print_part("\n", "flows", get_rows(c, &flows_listing),
               flows_listing.columns, json);
    print_part("\n", "devices", store_who_had(c->store, &everyone),
               DEVICE_LOG_COLUMNS, json);
    printf(json ? ",\n\"packets\": %" PRIu64 ", \"malformed\": %" PRIu64 "}\n"
                : "\n%" PRIu64 " packets, %" PRIu64
                  " of them truncated or malformed\n",
           c->n_packets, c->n_malformed);
    if (fflush(stdout) || ferror(stdout)) {
        ovs_fatal(errno, "cannot write to standard output");
    }
}

int
capture_report(const char *file_name, bool json)
{
    static const struct tracker_class no_callbacks;
    link_func *decode_link;
    pcap_t *pcap = open_capture(file_name, &decode_link);
    struct capture c = {
        .devices = devices_create(on_sighting, &c),
        .store = store_open(":memory:"),
        .at.place = place_create("", 1, "", 0),
    };
    struct pcap_pkthdr *header;
    const uint8_t *data;
    int status;

    tracker_init(&c.tracker, &no_callbacks, NULL);
    while ((status = pcap_next_ex(pcap, &header, &data)) == 1) {
        read_packet(&c, decode_link, header, data);
    }
    devices_destroy(c.devices);
    print_report(&c, json);

    const char *error =
        status == PCAP_ERROR ? pcap_geterr(pcap) : c.store->error;
    if (error) {
        ovs_error(0, "%s: the report ends at packet %" PRIu64 ": %s",
                  file_name, c.n_packets, error);
    }
    tracker_destroy(&c.tracker);
    place_unref(c.at.place);
    sql_close(c.store);
    pcap_close(pcap);
    return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
