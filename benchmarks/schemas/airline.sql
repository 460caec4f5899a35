-- Invented. Short names of an airline's bookings.

CREATE TABLE arpt (arpt_id int PRIMARY KEY, iata text, icao text, arpt_name text, lat numeric,
    lon numeric, elev_ft int, tz text);
INSERT INTO arpt VALUES
    (1, 'LHR', 'EGLL', 'Heathrow', 51.4700, -0.4543, 83, 'Europe/London'),
    (2, 'JFK', 'KJFK', 'Kennedy', 40.6413, -73.7781, 13, 'America/New_York');

CREATE TABLE carrier (carrier_id int PRIMARY KEY, carrier_nm text, iata_cd text, www text);
INSERT INTO carrier VALUES
    (1, 'Albion Air', 'AB', 'https://albion.example'),
    (2, 'Hudson Jet', 'HJ', 'https://hudson.example');

CREATE TABLE flt (flt_id int PRIMARY KEY, flt_no text, carrier_id int, orig_arpt int, dest_arpt int,
    dep_ts timestamp, arr_ts timestamp, dep_gate text, acft_type text, dist_km int,
    crew_roster_ref text);
INSERT INTO flt VALUES
    (1, 'AB117', 1, 1, 1, '2024-03-01 09:30', '2024-03-01 09:30', 'B32', 'A350', 5540, 'R81'),
    (2, 'HJ204', 2, 2, 2, '2024-05-17 18:00', '2024-05-17 18:00', '7', 'B787', 5540, 'R95');

CREATE TABLE pax (pax_id int PRIMARY KEY, first_nm text, last_nm text, birth_dt date, gndr text,
    natl text, contact_eml text, mob_no text, passport_no text);
INSERT INTO pax VALUES
    (1, 'Ida', 'Moss', '2024-03-01', 'F', 'GB', 'ida@example.org', '+44 7700 900321', '925076473'),
    (2, 'Leo', 'Diaz', '2024-05-17', 'M', 'MX', 'leo@example.org', '+52 55 5550 1234', 'G12345678');

CREATE TABLE resv (resv_id int PRIMARY KEY, conf_no text, pax_id int, flt_id int, tot_fare numeric,
    ccy_cd text, resv_stat text, brd_grp text, upd_usr text);
INSERT INTO resv VALUES
    (1, 'X7K2PQ', 1, 1, 612.40, 'GBP', 'HK', '2', 'batch'),
    (2, 'M4D9ZT', 2, 2, 488.00, 'USD', 'XX', '4', 'web');

ALTER TABLE flt ADD FOREIGN KEY (carrier_id) REFERENCES carrier;
ALTER TABLE flt ADD FOREIGN KEY (orig_arpt) REFERENCES arpt;
ALTER TABLE flt ADD FOREIGN KEY (dest_arpt) REFERENCES arpt;
ALTER TABLE resv ADD FOREIGN KEY (pax_id) REFERENCES pax;
ALTER TABLE resv ADD FOREIGN KEY (flt_id) REFERENCES flt;
