#!/bin/sh
# Runs TCP flows side by side to iperf3 servers on 10.4.0.11, one to each port,
# and prints the Mbit/s that each of them delivered.
#
# usage: paths-rates.sh PORT...
set -eu

for port; do
    iperf3 -c 10.4.0.11 -p "$port" -t 2 -O 1 -f k --connect-timeout 5000 \
        | awk -v port="$port" '/receiver/ { rate = $(NF - 2) }
            END { printf "%s %.1f\n", port, rate / 1000 }' &
done | sort -n | cut -d ' ' -f 2 | xargs
