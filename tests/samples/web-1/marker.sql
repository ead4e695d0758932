BEGIN TRANSACTION;
CREATE TABLE portal_audiences (
	kind VARCHAR NOT NULL, 
	name VARCHAR NOT NULL, 
	document VARCHAR NOT NULL, 
	PRIMARY KEY (kind, name, document)
)
 WITHOUT ROWID

;
INSERT INTO "portal_audiences" VALUES('group','board','0123456789abcdef');
CREATE TABLE portal_preparations (
	id VARCHAR NOT NULL, 
	title VARCHAR NOT NULL, 
	job VARCHAR NOT NULL, 
	document VARCHAR, 
	PRIMARY KEY (id)
);
CREATE TABLE portal_publications (
	document VARCHAR NOT NULL, 
	title VARCHAR NOT NULL, 
	withdrawn INTEGER NOT NULL, 
	PRIMARY KEY (document)
);
INSERT INTO "portal_publications" VALUES('0123456789abcdef','Sample',0);
CREATE TABLE portal_tallies (
	document VARCHAR NOT NULL, 
	tally BLOB NOT NULL, 
	PRIMARY KEY (document)
)
 WITHOUT ROWID

;
INSERT INTO "portal_tallies" VALUES('0123456789abcdef',X'011943AA43AD0A1EF87A975C9B679DA0FC7159854A07035C4C5AA868930BEE062799EE6729F6948D4B55D15EF3C32BCA2476D3EED57103');
CREATE TABLE portal_tokens (
	name VARCHAR NOT NULL, 
	digest VARCHAR NOT NULL, 
	PRIMARY KEY (name), 
	UNIQUE (digest)
);
INSERT INTO "portal_tokens" VALUES('archive','01bd71c9c77b85845a647a1b179a3b2f2a6317ea8dcd1d04aab3ed9b6cd1c3ff');
CREATE TABLE portal_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT portal_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "portal_version" VALUES('0001');
CREATE TABLE web_accounts (
	id VARCHAR NOT NULL, 
	roles VARCHAR NOT NULL, 
	member_of VARCHAR NOT NULL, 
	stamp VARCHAR NOT NULL, 
	password VARCHAR, 
	code_secret BLOB, 
	code_step BIGINT, 
	invitation VARCHAR, 
	invitation_ends BIGINT, 
	guest INTEGER DEFAULT '0' NOT NULL, 
	PRIMARY KEY (id)
)
 WITHOUT ROWID

;
INSERT INTO "web_accounts" VALUES('jo@example.org','["reader"]','["board"]','04af97fcda5995a8','$argon2id$v=19$m=65536,t=2,p=1$8XNOaKcyBFQBGA8a91tRdg$GsmncO4+oHjCpiLq1KfznAVJcHpZDQTOofXwCsPesvU',NULL,NULL,NULL,NULL,0);
CREATE TABLE web_jobs (
	id VARCHAR NOT NULL, 
	kind VARCHAR NOT NULL, 
	arguments BLOB, 
	state VARCHAR NOT NULL, 
	message VARCHAR NOT NULL, 
	result VARCHAR DEFAULT '{}' NOT NULL, 
	attempts INTEGER DEFAULT '0' NOT NULL, 
	lease_ends BIGINT DEFAULT '0' NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE web_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT web_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "web_version" VALUES('0001');
CREATE INDEX ix_web_accounts_invitation ON web_accounts (invitation);
CREATE INDEX ix_web_jobs_state ON web_jobs (state);
CREATE INDEX ix_portal_audiences_document ON portal_audiences (document);
COMMIT;
