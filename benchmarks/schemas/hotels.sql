-- Invented. Plain plural names, as Rails makes them.

CREATE TABLE hotels (id int PRIMARY KEY, name text, stars int, street text, town text,
    postcode text, lat numeric, lng numeric, website text, front_desk_phone text,
    check_in_from time, allows_pets boolean, created_at timestamp);
INSERT INTO hotels VALUES
    (1, 'Seaview Inn', 3, '4 Quay Road', 'Whitby', 'YO21 3PU', 54.4863, -0.6133,
    'https://seaview.example', '+44 1947 555010', '14:00', 't', '2024-03-01 09:30'),
    (2, 'The Larches', 4, '19 Mill Lane', 'Keswick', 'CA12 5JR', 54.6013, -3.1347,
    'https://larches.example', '+44 1768 555020', '15:00', 'f', '2024-05-17 18:00');

CREATE TABLE rooms (id int PRIMARY KEY, hotel_id int, floor int, max_guests int, bed_type text,
    size_sqm numeric, nightly_rate numeric, housekeeping_state text);
INSERT INTO rooms VALUES
    (1, 1, 1, 2, 'double', 18.5, 89.00, 'clean'),
    (2, 2, 2, 4, 'twin', 24.0, 120.00, 'dirty');

CREATE TABLE guests (id int PRIMARY KEY, forename text, surname text, contact text, mobile text,
    born_on date, citizenship text, password_digest text);
INSERT INTO guests VALUES
    (1, 'Ada', 'Quill', 'ada@example.org', '07700 900123', '2024-03-01', 'GB', 'x9f2'),
    (2, 'Omar', 'Haddad', 'omar@example.com', '07700 900456', '2024-05-17', 'JO', 'k1d8');

CREATE TABLE bookings (id int PRIMARY KEY, reference text, guest_id int, room_id int,
    arrives_at timestamp, departs_at timestamp, adults int, children int, total_cost numeric,
    currency text, status text, booked_at timestamp, lock_version int);
INSERT INTO bookings VALUES
    (1, 'BK-1041', 1, 1, '2024-03-01 09:30', '2024-03-01 09:30', 2, 0, 178.00, 'GBP', 'confirmed',
    '2024-03-01 09:30', 0),
    (2, 'BK-1042', 2, 2, '2024-05-17 18:00', '2024-05-17 18:00', 1, 2, 360.00, 'EUR', 'cancelled',
    '2024-05-17 18:00', 1);

CREATE TABLE reviews (id int PRIMARY KEY, hotel_id int, guest_id int, score int, body text,
    posted_on date);
INSERT INTO reviews VALUES
    (1, 1, 1, 4, 'Quiet room and a fine breakfast.', '2024-03-01'),
    (2, 2, 2, 5, 'The staff could not have been kinder.', '2024-05-17');

ALTER TABLE rooms ADD FOREIGN KEY (hotel_id) REFERENCES hotels;
ALTER TABLE bookings ADD FOREIGN KEY (guest_id) REFERENCES guests;
ALTER TABLE bookings ADD FOREIGN KEY (room_id) REFERENCES rooms;
ALTER TABLE reviews ADD FOREIGN KEY (hotel_id) REFERENCES hotels;
ALTER TABLE reviews ADD FOREIGN KEY (guest_id) REFERENCES guests;
