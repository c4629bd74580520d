utilities_ovs_carrierctl_SOURCES += utilities/carrierctl/netmon.c
EXTRA_DIST += utilities/carrierctl/netmon.xml
utilities/ovs-carrierctl.8: utilities/carrierctl/netmon.xml
