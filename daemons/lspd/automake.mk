utilities_ovs_carrierctl_SOURCES += utilities/carrierctl/lsp.c
EXTRA_DIST += utilities/carrierctl/lsp.xml
utilities/ovs-carrierctl.8: utilities/carrierctl/lsp.xml
