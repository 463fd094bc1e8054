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
INSERT INTO "challenges" VALUES('l','$argon2id$v=19$m=65536,t=3,p=4$qmdm83nw3U+wnslxNIGI2A$4OpbnyZ8E5qCaQTyDJ6yj7BJzn8enLj6bZm6mSBJokY',1798144214457680,1,1,1);
INSERT INTO "challenges" VALUES('a','$argon2id$v=19$m=65536,t=3,p=4$SYWt2BIegRfzc+G/CYeBPw$MmwJrFBlTWgIYT8m+nvjeis3fnFQkpoh0vdo3ogXcA4',1798144214867376,1,1,1);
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
INSERT INTO "events" VALUES(3,'r',1772442060000000,'register','Ann','Ann','unknown','192.0.2.1',NULL,NULL,0,'allow');
INSERT INTO "events" VALUES(4,'l',1772442120000000,'login','Ann','Ann',NULL,'192.0.2.9:443',NULL,NULL,40,'challenge');
INSERT INTO "events" VALUES(7,'passed-02cd265b73f427b9',1772442120000000,'challenge_passed','Ann','Ann',NULL,'192.0.2.9:443',NULL,NULL,0,'allow');
INSERT INTO "events" VALUES(8,'alias',1772442180000000,'order','Ann','Ann',NULL,NULL,NULL,NULL,0,'allow');
INSERT INTO "events" VALUES(9,'ahead',20260302061500000,'login_failed','bo','bo',NULL,NULL,NULL,NULL,0,'allow');
INSERT INTO "events" VALUES(10,'release-6de3d69321202d05',1772442180000000,'release','Ann','Ann',NULL,NULL,NULL,NULL,0,'allow');
INSERT INTO "events" VALUES(11,'o',1772442300000000,'step',NULL,NULL,NULL,NULL,'A',7.0,0,'allow');
INSERT INTO "events" VALUES(12,'a',1772442360000000,'step',NULL,NULL,NULL,NULL,'A',7.0,50,'challenge');
INSERT INTO "events" VALUES(15,'passed-af157b668e45d9e8',1772442360000000,'challenge_passed',NULL,NULL,NULL,NULL,NULL,NULL,0,'allow');
INSERT INTO "events" VALUES(16,'bo',1772442420000000,'step',NULL,NULL,NULL,NULL,'B',NULL,0,'allow');
INSERT INTO "events" VALUES(17,'ba',1772442480000000,'step',NULL,NULL,NULL,NULL,'B',NULL,0,'allow');
INSERT INTO "events" VALUES(18,'bp',1772442540000000,'step',NULL,NULL,NULL,NULL,'B',NULL,100,'block');
CREATE TABLE head (
	seq BIGINT NOT NULL, 
	hash TEXT NOT NULL
);
INSERT INTO "head" VALUES(18,'cf2bb548059c619551992fb101e1773ea24b0b695f3760970c8cf24624abe572');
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
INSERT INTO "keys" VALUES('shop','978cb2e0d4cb7570d8f7354a9895c592df1c687e9b5b9320cdb3be12825f12ee');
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
INSERT INTO "links" VALUES('account:country','Ann','ID',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('account:device','Ann','unknown',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('account:ip','Ann','192.0.2.1',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('account:ip','Ann','192.0.2.9:443',1772442120000000,1772442120000000);
INSERT INTO "links" VALUES('account:user','Ann','Ann',1772442060000000,1772442180000000);
INSERT INTO "links" VALUES('account:user','bo','bo',20260302061500000,20260302061500000);
INSERT INTO "links" VALUES('device:account','unknown','Ann',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('device:user','unknown','Ann',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('ip:account','192.0.2.1','Ann',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('ip:account','192.0.2.9:443','Ann',1772442120000000,1772442120000000);
INSERT INTO "links" VALUES('ip:user','192.0.2.1','Ann',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('ip:user','192.0.2.9:443','Ann',1772442120000000,1772442120000000);
INSERT INTO "links" VALUES('trusted:country','Ann','ID',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('trusted:device','Ann','unknown',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('trusted:ip','Ann','192.0.2.1',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('trusted:ip','Ann','192.0.2.9:443',1772442120000000,1772442120000000);
INSERT INTO "links" VALUES('user:account','Ann','Ann',1772442060000000,1772442180000000);
INSERT INTO "links" VALUES('user:account','bo','bo',20260302061500000,20260302061500000);
INSERT INTO "links" VALUES('user:country','Ann','ID',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('user:device','Ann','unknown',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('user:ip','Ann','192.0.2.1',1772442060000000,1772442060000000);
INSERT INTO "links" VALUES('user:ip','Ann','192.0.2.9:443',1772442120000000,1772442120000000);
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
INSERT INTO "trail" VALUES(1,'2026-12-24T20:25:14.390509+00:00','policy','server','{"revision": "shop 9eb029dc", "policy": {"name": "shop", "rules": [{"name": "untrusted address", "points": 40, "events": ["login"], "untrusted": "ip"}, {"name": "password guessing", "points": 50, "events": ["login"], "count": "login_failed", "at_least": 3, "within": "15 minutes"}, {"name": "large order", "points": 30, "events": ["order"], "amount_over": 1000000.0}, {"name": "many orders", "points": 40, "events": ["order"], "count": "order", "at_least": 3, "within": "1 hour"}], "bands": [{"events": ["login"], "challenge": 30, "block": 80}, {"events": ["order"], "challenge": 40, "block": 70}]}}','daf22b8f441e05930ce6b9099367e5dbda1c418e51ffd3175912c673c248c256');
INSERT INTO "trail" VALUES(2,'2026-12-24T20:25:14.394319+00:00','key added','test','{"name": "shop"}','b8dae82d74678ba4e998ed9dea5c96dfda0951bbd4be3d0766dfc86643e2e7a5');
INSERT INTO "trail" VALUES(3,'2026-12-24T20:25:14.433400+00:00','decision','key shop','{"event": {"id": "r", "time": 1772442060000000, "type": "register", "user": "Ann", "ip": "192.0.2.1", "country": "ID", "device": "unknown", "offset": 0.0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "fingerprint": "20b772a51498b175d8ab5e24e6598b4e12517079ab4f08ca621d94b10537781a"}','32be14ed4f0230cae0a3585dcc400e5d577b0fc43bd6ab7161fe34bdc9673bcd');
INSERT INTO "trail" VALUES(4,'2026-12-24T20:25:14.448624+00:00','decision','key shop','{"event": {"id": "l", "time": 1772442120000000, "type": "login", "user": "Ann", "ip": "192.0.2.9:443", "offset": 0.0}, "score": 40, "decision": "challenge", "reasons": ["Untrusted address: this user has not registered or passed a challenge from ''192.0.2.9:443'' (+40)."], "rules": ["untrusted address"], "policy": "shop 9eb029dc", "fingerprint": "078139e67f9b8be0be262c457fd005ddd62aa6afbb50397f3c7138a2d0a390eb"}','461960a1e9ef6e0e9759a2cbc1c01003d98e681c0bdfa0b7cd9dd454bfdf8c1a');
INSERT INTO "trail" VALUES(5,'2026-12-24T20:25:14.613708+00:00','challenge issued','key shop','{"id": "l", "user": "Ann"}','f8d39947773133ea31eec327ab4a62d57a56192930c5c53e96ccfb932c2d6445');
INSERT INTO "trail" VALUES(6,'2026-12-24T20:25:14.794850+00:00','challenge passed','key shop','{"id": "l", "user": "Ann"}','9db320ee82d0ab6761306aab4dafa2bec436d8cd7e3d75fb16d95bbbe92c6d0e');
INSERT INTO "trail" VALUES(7,'2026-12-24T20:25:14.796145+00:00','decision','key shop','{"event": {"id": "passed-02cd265b73f427b9", "time": 1772442120000000, "type": "challenge_passed", "user": "Ann", "ip": "192.0.2.9:443", "offset": 0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc"}','028c146e1dd6b0cd834b60ae80281900847504cf9ad34f6e01909adde82beecc');
INSERT INTO "trail" VALUES(8,'2026-12-24T20:25:14.805512+00:00','decision','key shop','{"event": {"id": "alias", "time": 1772442180000000, "type": "order", "user": "Ann", "offset": 0.0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "fingerprint": "42995e4ea62e27ba1bb2861a464ab6d2eb1ecbb4ddfd54aa221b87bdb8e9fc84"}','cc5a5a61c41d34c991f43b9b58e71ba6b29fc75a8db0445f9e323ea20fea17a4');
INSERT INTO "trail" VALUES(9,'2026-12-24T20:25:14.813401+00:00','decision','key shop','{"event": {"id": "ahead", "time": 20260302061500000, "type": "login_failed", "user": "bo", "offset": 0.0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "fingerprint": "1310ad86b711f2bafc4d6bb0968a98dc66bbd71c612cc3785e7751800303778f"}','bdce55f3d75cd165ff1a9f9dc862e0acc53c4e30b15af16b18ef490dd75a7812');
INSERT INTO "trail" VALUES(10,'2026-12-24T20:25:14.821594+00:00','decision','owner','{"event": {"id": "release-6de3d69321202d05", "time": 1772442180000000, "type": "release", "user": "Ann", "offset": 0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "reason": "called"}','96280516b73bc938bbcd7e9dca919f7d9d9b2bd4224e9ee07ff36f54fc793234');
INSERT INTO "trail" VALUES(11,'2026-12-24T20:25:14.843608+00:00','decision','key shop','{"event": {"id": "o", "time": 1772442300000000, "type": "step", "amount": 7.0, "case": "A", "activity": "order", "resource": "cy", "offset": 0.0, "facts": {"seller": "V"}}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "fingerprint": "577c2fd890022f5236c4e4dbd1c3bb07664633a1f864ceccd12dfe02cb54bf67", "library": "default r1 edeac426"}','1530366fce7e76e0dc9d34dda0f6bd9d6cc291347d9bdd4695933be9c0a950e6');
INSERT INTO "trail" VALUES(12,'2026-12-24T20:25:14.859405+00:00','decision','key shop','{"event": {"id": "a", "time": 1772442360000000, "type": "step", "amount": 7.0, "case": "A", "activity": "approve", "resource": "cy", "offset": 0.0, "facts": {"seller": "V"}}, "score": 50, "decision": "challenge", "reasons": ["Breaks the control ''separate order and approve'': ''cy'' did ''order'' and ''approve''."], "rules": ["payment gate"], "policy": "shop 9eb029dc", "fingerprint": "113ebca19b7d1c0e0fc5275ea22f6f77a659a3c3c71c2f4104607a6a41d40325", "library": "default r1 edeac426"}','a78a9a002e5f89f49fa4bc0db00f70546b41650d4e30556508e79fc853e33714');
INSERT INTO "trail" VALUES(13,'2026-12-24T20:25:15.033596+00:00','challenge issued','key shop','{"id": "a", "user": null}','d0e971309908c6d93ef7f23f22694d3cd3dd66cbda48b2b1abc24eb21908f094');
INSERT INTO "trail" VALUES(14,'2026-12-24T20:25:15.220495+00:00','challenge passed','key shop','{"id": "a", "user": null}','09f772c08ec39c06649519eac308b30026d36a83e3596b47af3b2744f6de147f');
INSERT INTO "trail" VALUES(15,'2026-12-24T20:25:15.220999+00:00','decision','key shop','{"event": {"id": "passed-af157b668e45d9e8", "time": 1772442360000000, "type": "challenge_passed", "offset": 0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc"}','d0c85ff9fc7296fdf4908bd34bc2612b39ec92a816a473497a20a30381d95e0a');
INSERT INTO "trail" VALUES(16,'2026-12-24T20:25:15.237510+00:00','decision','key shop','{"event": {"id": "bo", "time": 1772442420000000, "type": "step", "case": "B", "activity": "order", "resource": "cy", "offset": 0.0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "fingerprint": "9734d7c2240da28d670930a92b50ac15aa059c04428a62482ced4c67aa712165", "library": "default r1 edeac426"}','3ea2fe0ca47b2c803f29abc27799c9592022a64739cd5c910ad400780848bafe');
INSERT INTO "trail" VALUES(17,'2026-12-24T20:25:15.251082+00:00','decision','key shop','{"event": {"id": "ba", "time": 1772442480000000, "type": "step", "case": "B", "activity": "approve", "resource": "di", "offset": 0.0}, "score": 0, "decision": "allow", "reasons": [], "rules": [], "policy": "shop 9eb029dc", "fingerprint": "ffda8ee6731e76e0d2b0ea59427bae5a667a6dfb97011a103c8fec8321b1263d", "library": "default r1 edeac426"}','5c2d4e7bf8a8fc6893f0fa1eb5a6ed5b3235fe10c9d14f1573325b4838196b40');
INSERT INTO "trail" VALUES(18,'2026-12-24T20:25:15.268657+00:00','decision','key shop','{"event": {"id": "bp", "time": 1772442540000000, "type": "step", "case": "B", "activity": "pay", "resource": "ed", "offset": 0.0}, "score": 100, "decision": "block", "reasons": ["Matches the pattern ''skipped control''.", "Skipped ''deliver'' after ''approve''."], "rules": ["payment gate"], "policy": "shop 9eb029dc", "fingerprint": "01a899579a3bc07ea82e81988290f99d6984e94cfecd2bf8a2f3268328919f4e", "library": "default r1 edeac426"}','cf2bb548059c619551992fb101e1773ea24b0b695f3760970c8cf24624abe572');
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
