dnl Finds or builds libopenvswitch.  Sets OVS_SRCDIR and OVS_BUILDDIR.
AC_DEFUN([CARRIER_CHECK_OVS], [
  AC_ARG_WITH([ovs-source],
    [AS_HELP_STRING([--with-ovs-source=PATH],
       [Open vSwitch source directory or tarball (default: the tarball of
        Debian's openvswitch-source)])],
    [], [with_ovs_source=/usr/src/openvswitch/openvswitch.tar.gz])
  AC_ARG_WITH([ovs-build],
    [AS_HELP_STRING([--with-ovs-build=DIR],
       [where that source directory has been built already])])
  AC_ARG_VAR([CARRIER_CACHE],
    [where to keep libopenvswitch between builds (default:
     ~/.cache/ovs-carrier)])

  test -e "$with_ovs_source" || AC_MSG_ERROR(
    [$with_ovs_source does not exist; install openvswitch-source or use --with-ovs-source])
  OVS_SRCDIR=$(realpath "$with_ovs_source")
  if test -n "$with_ovs_build"; then
    OVS_BUILDDIR=$(realpath "$with_ovs_build")
  elif test -f "$OVS_SRCDIR/config.status"; then
    OVS_BUILDDIR=$OVS_SRCDIR
  else
    ovs_dirs=$("$srcdir/build-aux/build-ovs" \
      "${CARRIER_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ovs-carrier}" \
      "$OVS_SRCDIR") || AC_MSG_ERROR([cannot build libopenvswitch])
    OVS_SRCDIR=$(echo "$ovs_dirs" | sed -n 1p)
    OVS_BUILDDIR=$(echo "$ovs_dirs" | sed -n 2p)
  fi
  test -f "$OVS_BUILDDIR/lib/libopenvswitch.la" || AC_MSG_ERROR(
    [$OVS_BUILDDIR has no lib/libopenvswitch.la; run make there first])
  AC_SUBST([OVS_SRCDIR])
  AC_SUBST([OVS_BUILDDIR])

  dnl OVS's private headers must see the configuration that the library was
  dnl built with, less the name and version of the package.
  ovs_version=$(sed -n 's/^#define VERSION "\(.*\)"/\1/p' "$OVS_BUILDDIR/config.h")
  AC_DEFINE_UNQUOTED([CARRIER_OVS_VERSION],
    [$(echo "$ovs_version" | awk -F. '{ print $[]1 * 100 + $[]2 }')],
    [Major * 100 + minor version of libopenvswitch.])
  AC_CONFIG_COMMANDS([ovs-config.h],
    [grep -Ev '^#define (PACKAGE|VERSION)' "$ovs_builddir/config.h" >ovs-config.h],
    [ovs_builddir='$OVS_BUILDDIR'])
  AH_TOP([#include "ovs-config.h"])
])
