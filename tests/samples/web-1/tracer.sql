BEGIN TRANSACTION;
CREATE TABLE cases_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT cases_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "cases_version" VALUES('0001');
CREATE TABLE desk_cases (
	id VARCHAR NOT NULL, 
	title VARCHAR NOT NULL, 
	notes VARCHAR NOT NULL, 
	opened_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "desk_cases" VALUES('39bf3309314de241','Sample case','',1.7978360241756443978e+09);
CREATE TABLE desk_traces (
	id VARCHAR NOT NULL, 
	case_id VARCHAR NOT NULL, 
	job VARCHAR NOT NULL, 
	files INTEGER NOT NULL, 
	started_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "desk_traces" VALUES('2c68e934aadd2466','39bf3309314de241','80fbf47d68888e0a4bbf033f',1,1.79783602418136239046e+09);
INSERT INTO "desk_traces" VALUES('0a32bcbf37a0a22b','39bf3309314de241','8f0c3045bdf8e643b69dd62d',1,1.79783602429960227015e+09);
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
INSERT INTO "web_jobs" VALUES('80fbf47d68888e0a4bbf033f','trace',NULL,'done','','{"verdict": "unknown-document", "document": null, "title": "", "envelope": "absent", "false_match_bound": 1.0, "threshold": 1e-06, "hypotheses": 1, "copies": 0, "layers": {}, "notes": ["No dossier holds this leak''s text, or too little of the text is legible."], "leaks": ["c798e8f9d96f87939e0be492457104d240f1817e77bc661ac384058c2c948e1a"], "evidence": null}',1,1797836054);
INSERT INTO "web_jobs" VALUES('8f0c3045bdf8e643b69dd62d','trace',X'C00D55BA13F5DAACA95CA0160DDD26524CB135CEF20F8DB4C788C3F6D67FCB794E4B8B00C23ED79599C7777C4A6AE560B59A1FE21AE4B734F1AB6330F86440DF9EA59329F16EC7EE2989046B8BB40A2400B283B1DE1E97ECEEC0D5E29FC467A1D80579547193B783E2','waiting','Waiting for a worker','{}',0,0);
CREATE TABLE web_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT web_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "web_version" VALUES('0001');
CREATE INDEX ix_web_accounts_invitation ON web_accounts (invitation);
CREATE INDEX ix_web_jobs_state ON web_jobs (state);
CREATE INDEX ix_desk_traces_case_id ON desk_traces (case_id);
COMMIT;
