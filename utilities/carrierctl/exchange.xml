<?xml version="1.0" encoding="utf-8"?>
<dl>
  <dt><code>exchange-add</code> <var>name</var> <code>asn=</code><var>n</var> <code>address=</code><var>ip</var>/<var>length</var> [<var>key</var>=<var>value</var>]...</dt>
  <dt><code>exchange-set</code>, <code>exchange-del</code>, <code>exchange-list</code></dt>
  <dd>
    <p>A peering LAN and its route server, for <code>ovs-sdxd</code>(8):</p>
    <dl>
      <dt><code>address</code>, <code>address6</code></dt>
      <dd>The route server's addresses, with the length of the LAN.</dd>
      <dt><code>next-hops</code>, <code>next-hops6</code></dt>
      <dd>
        The part of the LAN for virtual next hops.  Outbound policies need it.
      </dd>
      <dt><code>filters</code></dt>
      <dd>
        <code>off</code> to check neither next hop, AS path, bogons nor lengths.
        Prefix lists, <code>max-prefix</code> and RPKI still apply.
      </dd>
      <dt><code>bogon-exempt</code></dt>
      <dd>Prefixes within which nothing counts as a bogon.</dd>
      <dt><code>max-length</code>, <code>max-length6</code>, <code>max-path-length</code></dt>
      <dd>The longest prefixes (24 and 48) and AS path (32).</dd>
      <dt><code>rpki</code></dt>
      <dd>
        The RPKI-to-Router cache, as <var>ip</var>[<code>:</code><var>port</var>]
        (323), with brackets around an IPv6 address.
      </dd>
      <dt><code>as-set</code></dt>
      <dd>
        <code>yes</code> to add to each AS path an AS_SET of the paths that
        policies may divert traffic onto.
      </dd>
      <dt><code>arp-timeout</code></dt>
      <dd>The longest that any router remembers a MAC address (4h).</dd>
      <dt><code>superset-threshold</code></dt>
      <dd>
        How many supersets a member may have before they are computed afresh
        (16).
      </dd>
    </dl>
  </dd>

  <dt><code>member-add</code> <var>name</var> <code>asn=</code><var>n</var> [<var>key</var>=<var>value</var>]...</dt>
  <dt><code>member-set</code>, <code>member-del</code>, <code>member-list</code></dt>
  <dd>
    <p>
      A network at an exchange.  Deleting it deletes its routers and policies,
      and takes it out of other members' lists and policies.
    </p>
    <dl>
      <dt><code>exchange</code></dt>
      <dd>Needed only if there are several.</dd>
      <dt><code>description</code></dt>
      <dd>For people to read.</dd>
      <dt><code>peering</code>, <code>allow</code>, <code>deny</code></dt>
      <dd>
        An <code>open</code> member peers with everyone through the route
        server, and a <code>selective</code> one with those in
        <code>allow</code>.  Neither peers with those in <code>deny</code>.  Two
        members peer if both agree.
      </dd>
      <dt><code>prefixes</code></dt>
      <dd>If given, it may announce only these and parts of them.</dd>
      <dt><code>max-prefix</code>, <code>max-prefix6</code></dt>
      <dd>
        The most routes of a session, filtered ones included (200000).  More end
        the session for 15 minutes.
      </dd>
      <dt><code>max-rules</code></dt>
      <dd>
        Its quota (100).  A policy takes one rule for each name in
        <code>to</code>, and one for <code>drop</code>.
      </dd>
    </dl>
  </dd>

  <dt>[<code>--encoding=</code><var>name</var>] <code>member-import</code> <var>file</var> [<code>exchange=</code><var>name</var>]</dt>
  <dd>
    Adds or updates members and routers from an IX-F member export of version
    0.6 to 1.0, or changes nothing if the file has a fault.  It deletes nothing.
    A member is known by its AS number, and a new one is named like
    <code>as64501</code>.  Route servers, connections that are not active and
    addresses outside the LAN are left out.  If the file lists several
    exchanges, so are members with no address on the LAN.  The file names no
    ports, so give each new router its own with <code>router-set</code>.
  </dd>

  <dt><code>router-add</code> <var>member</var> <code>port=</code><var>port</var> <code>mac=</code><var>mac</var> [<var>key</var>=<var>value</var>]...</dt>
  <dt><code>router-set</code> <var>address</var> <var>key</var>=<var>value</var>...</dt>
  <dt><code>router-del</code> <var>address</var>...</dt>
  <dt><code>router-list</code> [<var>member</var>]...</dt>
  <dd>
    <p>A member's router.  Several may share a port.</p>
    <dl>
      <dt><code>address</code>, <code>address6</code></dt>
      <dd>Its addresses on the LAN, at least one.</dd>
      <dt><code>route-server</code></dt>
      <dd><code>no</code> if it has only bilateral sessions.</dd>
      <dt><code>connect</code></dt>
      <dd><code>yes</code> to have the route server open sessions too.</dd>
      <dt><code>secret-file</code></dt>
      <dd>
        A file whose first line is the key for TCP MD5.  It is read again
        whenever the configuration changes, and by <code>sync</code>.
      </dd>
    </dl>
  </dd>

  <dt><code>policy-add</code> <var>member</var> <code>out</code> <var>match</var> [<code>to=</code><var>member</var>,...] [<code>drop</code>] [<code>number=</code><var>n</var>]</dt>
  <dt><code>policy-add</code> <var>member</var> <code>in</code> <var>match</var> [<code>to=</code><var>port</var>] [<code>drop</code>] [<code>number=</code><var>n</var>]</dt>
  <dt><code>policy-set</code> <var>member</var> <var>number</var> <var>key</var>=<var>value</var>...</dt>
  <dt><code>policy-del</code> <var>member</var> <var>number</var>...</dt>
  <dt><code>policy-list</code> [<var>member</var>]...</dt>
  <dd>
    <p>
      An outbound policy sends packets to the first of up to 15 members that has
      announced their prefix to this one.  An inbound policy delivers them to
      one of the member's own routers, named by port or address, if its link is
      up.  A packet that a policy cannot send is dropped if it has
      <code>drop</code>, and otherwise goes on to later policies.  Policies are
      tried by <code>number</code>, from 1 to 4000, and a new one comes last.
    </p>
    <p>
      <var>match</var> is <code>any</code>, or is written as for
      <code>ovs-ofctl</code>(8) with a protocol and fields among IP addresses,
      protocol, DSCP, IPv6 flow label, ports, TCP flags, and ICMP type and code.
      As there, <code>tcp</code> is IPv4 and <code>tcp6</code> is IPv6.
    </p>
  </dd>
</dl>
