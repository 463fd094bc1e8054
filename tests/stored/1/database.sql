BEGIN TRANSACTION;
CREATE TABLE accounts (
	name TEXT NOT NULL, 
	role TEXT NOT NULL, 
	hash TEXT NOT NULL, 
	PRIMARY KEY (name)
);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0002');
CREATE TABLE attempts (
	name TEXT NOT NULL, 
	time BIGINT NOT NULL
);
CREATE TABLE challenges (
	event TEXT NOT NULL, 
	hash TEXT NOT NULL, 
	expires BIGINT NOT NULL, 
	codes INTEGER NOT NULL, 
	tries INTEGER NOT NULL, 
	passed BOOLEAN NOT NULL, 
	PRIMARY KEY (event)
);
CREATE TABLE events (
	seq INTEGER NOT NULL, 
	id TEXT NOT NULL, 
	time BIGINT NOT NULL, 
	type TEXT NOT NULL, 
	user TEXT, 
	account TEXT, 
	device TEXT, 
	ip TEXT, 
	"case" TEXT, 
	amount DOUBLE, 
	score INTEGER NOT NULL, 
	decision TEXT NOT NULL, 
	PRIMARY KEY (seq), 
	UNIQUE (id)
);
INSERT INTO "events" VALUES(3,'s0',1772442000000000,'step',NULL,NULL,NULL,NULL,'A',700.0,0,'allow');
INSERT INTO "events" VALUES(4,'s1',1772442900000000,'step',NULL,NULL,NULL,NULL,'A',700.0,0,'allow');
CREATE TABLE head (
	seq BIGINT NOT NULL, 
	hash TEXT NOT NULL
);
INSERT INTO "head" VALUES(4,'094708877afcf17e9786b3d24572bd61f0d2980c12b90ca46adce366669a1d09');
CREATE TABLE jobs (
	id TEXT NOT NULL, 
	log TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	author TEXT NOT NULL, 
	given TEXT NOT NULL, 
	state TEXT NOT NULL, 
	stage TEXT NOT NULL, 
	time BIGINT NOT NULL, 
	heartbeat BIGINT NOT NULL, 
	result TEXT, 
	PRIMARY KEY (id)
);
CREATE TABLE keys (
	name TEXT NOT NULL, 
	hash TEXT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "keys" VALUES('shop','d3e03f337545436de274799e1e1cedb40186e02130df2a897a7dfe0ed6e05dc7');
CREATE TABLE links (
	kind TEXT NOT NULL, 
	owner TEXT NOT NULL, 
	value TEXT NOT NULL, 
	first BIGINT NOT NULL, 
	last BIGINT NOT NULL, 
	PRIMARY KEY (kind, owner, value)
)
 WITHOUT ROWID

;
CREATE TABLE logs (
	id TEXT NOT NULL, 
	name TEXT NOT NULL, 
	author TEXT NOT NULL, 
	reading TEXT NOT NULL, 
	time BIGINT NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE reviews (
	log TEXT NOT NULL, 
	"case" TEXT NOT NULL, 
	fraud BOOLEAN, 
	note TEXT NOT NULL, 
	author TEXT NOT NULL, 
	time BIGINT NOT NULL, 
	revision INTEGER NOT NULL, 
	PRIMARY KEY (log, "case")
);
CREATE TABLE sessions (
	hash TEXT NOT NULL, 
	account TEXT NOT NULL, 
	expires BIGINT NOT NULL, 
	PRIMARY KEY (hash)
);
CREATE TABLE trail (
	seq INTEGER NOT NULL, 
	time TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	actor TEXT NOT NULL, 
	body TEXT NOT NULL, 
	hash TEXT NOT NULL, 
	PRIMARY KEY (seq)
);
INSERT INTO "trail" VALUES(1,'2026-12-23T18:13:18.066776+00:00','policy','server','{"revision": "shop 9eb029dc", "policy": {"name": "shop", "rules": [{"name": "untrusted address", "points": 40, "events": ["login"], "untrusted": "ip"}, {"name": "password guessing", "points": 50, "events": ["login"], "count": "login_failed", "at_least": 3, "within": "15 minutes"}, {"name": "large order", "points": 30, "events": ["order"], "amount_over": 1000000.0}, {"name": "many orders", "points": 40, "events": ["order"], "count": "order", "at_least": 3, "within": "1 hour"}], "bands": [{"events": ["login"], "challenge": 30, "block": 80}, {"events": ["order"], "challenge": 40, "block": 70}]}}','15830985c474902d5c0bc2e3bc49dd7676c9d8791ad9f2a7c33b9a3f2189202e');
INSERT INTO "trail" VALUES(2,'2026-12-23T18:13:18.072048+00:00','key added','test','{"name": "shop"}','eb5b566e54ecb2554697fe4cf36a9d1cc1dec5289771d8bc89e92e090075e069');
INSERT INTO "trail" VALUES(3,'2026-12-23T18:13:18.137839+00:00','decision','key shop','{"event": {"id": "s0", "time": 1772442000000000, "type": "step", "amount": 700.0, "case": "A", "activity": "place order", "resource": "B1", "offset": 0.0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "fingerprint": "df55222841d9ef669a856757ae94a89e7d9cf1a9d2c3c026d65fc0db8178c0c1", "library": "profile r2 76bd6426"}','490e803b3ecbf2ff46141f1396eb82c1e0ff736224365912caf45a68e58b6111');
INSERT INTO "trail" VALUES(4,'2026-12-23T18:13:18.160521+00:00','decision','key shop','{"event": {"id": "s1", "time": 1772442900000000, "type": "step", "amount": 700.0, "case": "A", "activity": "check credit", "resource": "ann", "offset": 0.0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "fingerprint": "22fd526118fde72b78bee99a98a86f2a2bfbee5580b3f0dacc63a08d85eef537", "library": "profile r2 76bd6426"}','094708877afcf17e9786b3d24572bd61f0d2980c12b90ca46adce366669a1d09');
CREATE INDEX trail_by_kind ON trail (kind, seq);
CREATE INDEX events_by_user ON events (user, type, time);
CREATE INDEX events_by_account ON events (account, type, time);
CREATE INDEX events_by_device ON events (device, type, time);
CREATE INDEX events_by_ip ON events (ip, type, time);
CREATE INDEX events_by_case ON events ("case", seq) WHERE "case" IS NOT NULL;
CREATE INDEX events_by_decision ON events (decision, seq);
CREATE TRIGGER trail_no_update BEFORE UPDATE ON trail BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER trail_no_delete BEFORE DELETE ON trail BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
CREATE INDEX attempts_by_name ON attempts (name, time);
CREATE INDEX jobs_by_log ON jobs (log, time);
COMMIT;
