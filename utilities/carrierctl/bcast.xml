<?xml version="1.0" encoding="utf-8"?>
<dl>
  <dt><code>link-list</code></dt>
  <dd>
    Lists each direction of each link that <code>ovs-linkd</code>(8) has
    discovered.  <code>from</code> and <code>to</code> name bridges, as
    <var>node</var><code>/</code><var>bridge</var> if several nodes have a
    bridge of that name.
  </dd>

  <dt><code>bcast-set</code> <var>key</var>=<var>value</var>...</dt>
  <dt><code>bcast-list</code></dt>
  <dd>
    <p>The settings of <code>ovs-bcastd</code>(8):</p>
    <dl>
      <dt><code>proxy</code></dt>
      <dd>
        <code>true</code> to answer requests for known addresses instead of
        passing them to their owners.
      </dd>
      <dt><code>flood-interval</code></dt>
      <dd>The least time between floods for one unknown target (2s).</dd>
      <dt><code>idle-time</code></dt>
      <dd>How long without news of an address before it is probed (5m).</dd>
      <dt><code>block-time</code></dt>
      <dd>
        How long the loser of a conflict stays blocked after its last claim
        (1m).
      </dd>
      <dt><code>exempt</code></dt>
      <dd>Prefixes that are never learned and always flooded.</dd>
      <dt><code>max-addresses</code></dt>
      <dd>The most addresses that a node learns (131072).</dd>
    </dl>
  </dd>

  <dt><code>binding-add</code> <var>name</var> <var>address</var> <var>mac</var> [<code>vlan=</code><var>n</var> [<code>cvlan=</code><var>n</var>]]</dt>
  <dt><code>binding-set</code>, <code>binding-del</code>, <code>binding-list</code></dt>
  <dd>Pins an address to a host.  Any other host's claim to it is dropped.</dd>

  <dt><code>host-event-list</code></dt>
  <dd>
    Lists the moves, takeovers, conflicts, expiries and rogue servers of every
    node, oldest first.
  </dd>

  <dt><code>dhcp-server-list</code></dt>
  <dd>Lists the ports on which DHCP and DHCPv6 servers have answered.</dd>
</dl>
