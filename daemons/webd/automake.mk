utilities_ovs_carrierctl_SOURCES += utilities/carrierctl/token.c
EXTRA_DIST += utilities/carrierctl/token.xml
utilities/ovs-carrierctl.8: utilities/carrierctl/token.xml
