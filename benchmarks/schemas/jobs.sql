-- Invented. Terse names with comments, as in a data dictionary.

CREATE TABLE co (co_id int PRIMARY KEY, nm text, hc int, tagline text, logo_uri text, par_co_id int,
    crm_ref text);
COMMENT ON TABLE co IS 'Companies that advertise vacancies';
COMMENT ON COLUMN co.nm IS 'Registered name of the company';
COMMENT ON COLUMN co.hc IS 'Number of employees';
COMMENT ON COLUMN co.par_co_id IS 'The parent organization';
COMMENT ON COLUMN co.crm_ref IS 'Key in the sales system';
INSERT INTO co VALUES
    (1, 'Bluefin Ltd', 120, 'We go deeper', 'https://cdn.example/b.png', 1, 'A77'),
    (2, 'Orbit GmbH', 45, 'Always around', 'https://cdn.example/o.png', 2, 'B12');

CREATE TABLE vac (vac_id int PRIMARY KEY, co_id int, ttl text, sal numeric, ccy text, emp_typ text,
    pub_dt date, exp_dt date, perks text, duties text, loc_id int, vw_cnt int);
COMMENT ON TABLE vac IS 'Job openings that are advertised';
COMMENT ON COLUMN vac.co_id IS 'The hiring company';
COMMENT ON COLUMN vac.ttl IS 'Title of the job';
COMMENT ON COLUMN vac.sal IS 'Base salary for a year';
COMMENT ON COLUMN vac.ccy IS 'Currency of the salary';
COMMENT ON COLUMN vac.pub_dt IS 'When it was posted';
COMMENT ON COLUMN vac.exp_dt IS 'The date after which it is no longer valid';
COMMENT ON COLUMN vac.perks IS 'Benefits that come with the job';
COMMENT ON COLUMN vac.loc_id IS 'Where the job is done';
COMMENT ON COLUMN vac.vw_cnt IS 'Times viewed';
INSERT INTO vac VALUES
    (1, 1, 'Data engineer', 61000, 'EUR', 'FULL_TIME', '2024-03-01', '2024-03-01',
    'Pension and a bicycle', 'Build and run data pipelines.', 1, 310),
    (2, 2, 'Nurse', 38000, 'GBP', 'PART_TIME', '2024-05-17', '2024-05-17', 'Free meals',
    'Care for patients on the ward.', 2, 95);

CREATE TABLE site (site_id int PRIMARY KEY, site_nm text, addr text, pc text, ctry text);
COMMENT ON TABLE site IS 'Offices and other places of work';
COMMENT ON COLUMN site.pc IS 'Postal code';
INSERT INTO site VALUES
    (1, 'North campus', '5 Kai Strasse', '20457', 'DE'),
    (2, 'Ward block', '2 Infirmary Rd', 'LS1 3EX', 'GB');

CREATE TABLE cand (cand_id int PRIMARY KEY, gvn_nm text, fam_nm text, salut text, eml text,
    cell text, cur_pos text, cur_co_id int, univ text, gdpr_ok boolean);
COMMENT ON TABLE cand IS 'People who look for work';
COMMENT ON COLUMN cand.salut IS 'Honorific before the name';
COMMENT ON COLUMN cand.cur_pos IS 'Present job title';
COMMENT ON COLUMN cand.cur_co_id IS 'The company that the person works for';
COMMENT ON COLUMN cand.univ IS 'School of which the person is an alumnus';
COMMENT ON COLUMN cand.gdpr_ok IS 'Consent to keep the record';
INSERT INTO cand VALUES
    (1, 'Noor', 'Aziz', 'Ms', 'noor@example.org', '+49 151 5550101', 'Analyst', 1, 'TU Berlin',
    't'),
    (2, 'Tom', 'Berg', 'Dr', 'tom@example.com', '+44 7700 900777', 'Carer', 2, 'Leeds', 't');

ALTER TABLE co ADD FOREIGN KEY (par_co_id) REFERENCES co;
ALTER TABLE vac ADD FOREIGN KEY (co_id) REFERENCES co;
ALTER TABLE vac ADD FOREIGN KEY (loc_id) REFERENCES site;
ALTER TABLE cand ADD FOREIGN KEY (cur_co_id) REFERENCES co;
