-- Invented. A web shop, in its own words.

CREATE TABLE shoppers (shopper_id int PRIMARY KEY, given text, "family" text, mail text, tel text,
    date_of_birth date, loyalty_points int, signup_source text);
INSERT INTO shoppers VALUES
    (1, 'Ana', 'Reis', 'ana@example.org', '+351 21 555 0101', '2024-03-01', 120, 'ad'),
    (2, 'Bo', 'Chen', 'bo@example.org', '+86 10 5550 1234', '2024-05-17', 0, 'friend');

CREATE TABLE addresses (address_id int PRIMARY KEY, shopper_id int, line1 text, city text,
    county text, zip text, country_code text, po_box text, is_default boolean);
INSERT INTO addresses VALUES
    (1, 1, '8 Rua Nova', 'Lisbon', 'Lisboa', '1100-148', 'PT', '114', 't'),
    (2, 2, '21 Hutong Rd', 'Beijing', 'Beijing', '100010', 'CN', '7', 't');

CREATE TABLE brands (brand_id int PRIMARY KEY, brand_name text, logo_url text);
INSERT INTO brands VALUES
    (1, 'Norda', 'https://cdn.example/n.svg'),
    (2, 'Kite', 'https://cdn.example/k.svg');

CREATE TABLE goods (goods_id int PRIMARY KEY, title text, details text, stock_code text, ean text,
    brand_id int, colour text, weight_kg numeric, height_cm numeric, fabric text,
    list_price numeric, made_in text, launched_on date, is_archived boolean);
INSERT INTO goods VALUES
    (1, 'Trail shoe', 'A light shoe for rough ground.', 'TS-42-BL', '4006381333931', 1, 'blue',
    0.31, 12, 'mesh', 119.00, 'VN', '2024-03-01', 'f'),
    (2, 'Rain shell', 'A jacket that packs into its pocket.', 'RS-M-RD', '5901234123457', 2, 'red',
    0.22, 3, 'nylon', 89.00, 'PT', '2024-05-17', 'f');

CREATE TABLE purchases (purchase_id int PRIMARY KEY, purchase_no text, buyer_id int,
    placed_at timestamp, state text, bill_to int, coupon text, gift boolean, grand_total numeric,
    ip text);
INSERT INTO purchases VALUES
    (1, 'P-2024-001', 1, '2024-03-01 09:30', 'paid', 1, 'SPRING10', 'f', 107.10, '192.0.2.4'),
    (2, 'P-2024-002', 2, '2024-05-17 18:00', 'shipped', 2, 'WELCOME', 't', 89.00, '192.0.2.9');

CREATE TABLE purchase_lines (line_id int PRIMARY KEY, purchase_id int, goods_id int, qty int,
    price_each numeric);
INSERT INTO purchase_lines VALUES
    (1, 1, 1, 1, 119.00),
    (2, 2, 2, 2, 44.50);

CREATE TABLE feedback (feedback_id int PRIMARY KEY, goods_id int, written_by int, stars int,
    comment_text text, approved boolean);
INSERT INTO feedback VALUES
    (1, 1, 1, 5, 'Fits well and dries fast.', 't'),
    (2, 2, 2, 3, 'The zip broke in a month.', 't');

ALTER TABLE addresses ADD FOREIGN KEY (shopper_id) REFERENCES shoppers;
ALTER TABLE goods ADD FOREIGN KEY (brand_id) REFERENCES brands;
ALTER TABLE purchases ADD FOREIGN KEY (buyer_id) REFERENCES shoppers;
ALTER TABLE purchases ADD FOREIGN KEY (bill_to) REFERENCES addresses;
ALTER TABLE purchase_lines ADD FOREIGN KEY (purchase_id) REFERENCES purchases;
ALTER TABLE purchase_lines ADD FOREIGN KEY (goods_id) REFERENCES goods;
ALTER TABLE feedback ADD FOREIGN KEY (goods_id) REFERENCES goods;
ALTER TABLE feedback ADD FOREIGN KEY (written_by) REFERENCES shoppers;
