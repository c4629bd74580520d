dist_pkgdata_DATA = ovsdb-schema/carrier.ovsschema
EXTRA_DIST += ovsdb-schema/carrier.xml ovsdb-schema/carrier-idl.ann

ovsdb_idlc = $(ovs_python) $(OVS_SRCDIR)/ovsdb/ovsdb-idlc.in
idl_sources = ovsdb-schema/carrier-idl.c ovsdb-schema/carrier-idl.h
BUILT_SOURCES += $(idl_sources)
CLEANFILES += $(idl_sources) ovsdb-schema/carrier-idl.ovsidl

ovsdb-schema/carrier-idl.ovsidl: ovsdb-schema/carrier.ovsschema \
		ovsdb-schema/carrier-idl.ann
	@$(MKDIR_P) $(@D)
	$(AM_V_GEN)$(ovsdb_idlc) annotate $^ >$@.tmp && mv $@.tmp $@
ovsdb-schema/carrier-idl.c: ovsdb-schema/carrier-idl.ovsidl
	$(AM_V_GEN)$(ovsdb_idlc) c-idl-source $< >$@.tmp && mv $@.tmp $@
ovsdb-schema/carrier-idl.h: ovsdb-schema/carrier-idl.ovsidl
	$(AM_V_GEN)$(ovsdb_idlc) c-idl-header $< >$@.tmp && mv $@.tmp $@

# ovsdb-doc fails on a table or column that carrier.xml does not describe.
man_MANS += ovsdb-schema/ovs-carrier.5
ovsdb-schema/ovs-carrier.5: ovsdb-schema/carrier.ovsschema \
		ovsdb-schema/carrier.xml
	@$(MKDIR_P) $(@D)
	$(AM_V_GEN)$(ovs_python) $(OVS_SRCDIR)/ovsdb/ovsdb-doc \
		--version=$(VERSION) $^ >$@.tmp && mv $@.tmp $@
