utilities_ovs_carrierctl_SOURCES += utilities/carrierctl/exchange.c
EXTRA_DIST += utilities/carrierctl/exchange.xml
utilities/ovs-carrierctl.8: utilities/carrierctl/exchange.xml
utilities_ovs_carrierctl_SOURCES += utilities/carrierctl/member-file.c
