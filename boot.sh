#!/bin/sh
cd "$(dirname "$0")" && exec autoreconf --install
