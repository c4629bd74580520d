utilities_ovs_carrierctl_SOURCES += utilities/carrierctl/bcast.c
EXTRA_DIST += utilities/carrierctl/bcast.xml
utilities/ovs-carrierctl.8: utilities/carrierctl/bcast.xml

labs_DATA += utilities/labs/campus.lab
