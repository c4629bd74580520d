<?xml version="1.0" encoding="utf-8"?>
<dl>
  <dt><code>token-add</code> <var>name</var> <code>role=read-only</code>|<code>admin</code>|<code>customer</code> [<code>customer=</code><var>subscriber</var>] [<code>expires=</code><var>duration</var>]</dt>
  <dd>
    Makes a token for <code>ovs-webd</code>(8) and prints it.  Only its digest
    is stored, so it cannot be shown again.  <code>token-set</code> changes a
    token's rights and <code>token-del</code> revokes it, both at once.
  </dd>
</dl>
