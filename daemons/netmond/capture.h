/* "ovs-netmond --read": the daemon's listings, for a capture file. */
#ifndef NETMOND_CAPTURE_H
#define NETMOND_CAPTURE_H 1

#include <stdbool.h>

/* Prints the hosts, connections and device log of a pcap or pcapng file, or of
 * standard input for "-".  Returns an exit status. */
int capture_report(const char *file_name, bool json);

#endif /* daemons/netmond/capture.h */
