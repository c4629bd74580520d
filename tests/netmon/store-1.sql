-- A store in format 1, as released.  Never change this file: every later release
-- must still open it, in SQLite and, with BIGSERIAL and no WITHOUT ROWID, PostgreSQL.
CREATE TABLE netmon_version (version INTEGER NOT NULL);
CREATE TABLE device_log (id INTEGER PRIMARY KEY, since BIGINT NOT NULL, until BIGINT NOT NULL,
  last_seen BIGINT NOT NULL, address TEXT NOT NULL, mac TEXT NOT NULL, subscriber TEXT NOT NULL,
  node TEXT NOT NULL, bridge TEXT NOT NULL, port TEXT NOT NULL, vlan INTEGER NOT NULL,
  cvlan INTEGER NOT NULL);
CREATE INDEX device_log_address ON device_log (address, until, since);
CREATE INDEX device_log_mac ON device_log (mac, until, since);
CREATE INDEX device_log_age ON device_log (last_seen);
CREATE INDEX device_log_session ON device_log (node, subscriber)
  WHERE subscriber <> '' AND until = 253402300799999;
CREATE TABLE host_history (step INTEGER NOT NULL, start BIGINT NOT NULL, address TEXT NOT NULL,
  flows BIGINT NOT NULL, useful BIGINT NOT NULL, bytes BIGINT NOT NULL,
  PRIMARY KEY (step, start, address)) WITHOUT ROWID;

INSERT INTO netmon_version VALUES (1);

-- 1767603600000 is 2026-01-05T09:00Z.
INSERT INTO device_log (since, until, last_seen, address, mac, subscriber, node, bridge, port,
                        vlan, cvlan) VALUES
  (1767603600000, 1767614400000, 1767610800000, '192.0.2.7', '02:00:00:00:00:01', '', 's1', 'br0', 'p1', 0, 0),
  (1767614400000, 253402300799999, 1767700800000, '192.0.2.7', '02:00:00:00:00:02', '', 's2', 'br0', 'p2', 0, 0),
  (1767603600000, 1767632400000, 1767632400000, '2001:db8:100::/56', '02:00:00:00:00:01', 'line-1001', 'gw', 'br0', 'eth1', 333, 99);
INSERT INTO host_history VALUES (86400, 1767571200000, '192.0.2.7', 40, 30, 123456);
