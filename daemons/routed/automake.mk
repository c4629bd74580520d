utilities_ovs_carrierctl_SOURCES += utilities/carrierctl/route.c
EXTRA_DIST += utilities/carrierctl/route.xml
utilities/ovs-carrierctl.8: utilities/carrierctl/route.xml
