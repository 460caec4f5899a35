-- Invented. A warehouse of dimensions and facts.

CREATE TABLE dim_property (property_key int PRIMARY KEY, street_line text, locality text,
    post_code text, bedroom_count int, bathroom_count int, floor_area numeric,
    construction_year int, geo_lat numeric, geo_long numeric, etl_batch_id int, row_hash text);
INSERT INTO dim_property VALUES
    (1, '18 Birch Close', 'Reading', 'RG1 4QT', 3, 2, 96.5, 1987, 51.4543, -0.9781, 71, '9af1'),
    (2, '3 Canal Wharf', 'Leeds', 'LS11 5PS', 1, 1, 48.0, 2016, 53.7920, -1.5480, 71, '77c0');

CREATE TABLE dim_agency (agency_key int PRIMARY KEY, agency_name text, office_phone text,
    enquiries_email text, site_url text, is_current boolean);
INSERT INTO dim_agency VALUES
    (1, 'Hart and Co', '0118 496 0101', 'hi@hart.example', 'https://hart.example', 't'),
    (2, 'Keys', '0113 496 0202', 'hi@keys.example', 'https://keys.example', 't');

CREATE TABLE dim_buyer (buyer_key int PRIMARY KEY, buyer_full_name text, occupation text,
    gender_code text, birth_dt date, segment_code text);
INSERT INTO dim_buyer VALUES
    (1, 'Una Bell', 'Teacher', 'F', '2024-03-01', 'S1'),
    (2, 'Max Frei', 'Chef', 'M', '2024-05-17', 'S4');

CREATE TABLE dim_lender (lender_key int PRIMARY KEY, lender_name text, lei text);
INSERT INTO dim_lender VALUES
    (1, 'Shire Bank', '5493001KJTIIGC8Y1R12'),
    (2, 'Mutual One', '213800D1EI4B9WTWWD28');

CREATE TABLE fact_mortgage (mortgage_key int PRIMARY KEY, lender_key int, buyer_key int,
    principal_amt numeric, currency_iso text, interest_pct numeric, apr numeric, term_months int,
    load_ts timestamp);
INSERT INTO fact_mortgage VALUES
    (1, 1, 1, 240000, 'GBP', 4.35, 4.60, 300, '2024-03-01 09:30'),
    (2, 2, 2, 132000, 'GBP', 5.10, 5.40, 240, '2024-05-17 18:00');

ALTER TABLE fact_mortgage ADD FOREIGN KEY (lender_key) REFERENCES dim_lender;
ALTER TABLE fact_mortgage ADD FOREIGN KEY (buyer_key) REFERENCES dim_buyer;
