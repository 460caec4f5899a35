-- Invented. Names run together in lower case, and other words for things.

CREATE TABLE venue (venueid int PRIMARY KEY, venuename text, seats int, streetaddress text,
    province text, municipality text);
INSERT INTO venue VALUES
    (1, 'Corn Exchange', 1400, '2 Wheeler St', 'ON', 'Guelph'),
    (2, 'Dome', 5200, '1 Park Way', 'BC', 'Victoria');

CREATE TABLE band (bandid int PRIMARY KEY, bandname text, style text, formed date, weburl text);
INSERT INTO band VALUES
    (1, 'The Tides', 'folk', '2024-03-01', 'https://tides.example'),
    (2, 'Low Orbit', 'electronic', '2024-05-17', 'https://orbit.example');

CREATE TABLE concert (concertid int PRIMARY KEY, headline text, venueid int, bandid int,
    promoterid int, begins timestamp, ends timestamp, doorsopen timestamp, minage int,
    isfree boolean, internalmemo text);
INSERT INTO concert VALUES
    (1, 'Tides at home', 1, 1, 1, '2024-03-01 09:30', '2024-03-01 09:30', '2024-03-01 09:30', 14,
    'f', 'chase rider'),
    (2, 'Orbit live', 2, 2, 2, '2024-05-17 18:00', '2024-05-17 18:00', '2024-05-17 18:00', 18, 'f',
    'none');

CREATE TABLE firm (firmid int PRIMARY KEY, tradingname text, vatnumber text, switchboard text);
INSERT INTO firm VALUES
    (1, 'Loud Ltd', 'GB123456789', '+44 20 7946 0001'),
    (2, 'Encore Inc', 'GB987654321', '+44 20 7946 0002');

CREATE TABLE client (clientid int PRIMARY KEY, firstname text, lastname text, emailaddress text,
    birthday date, newsletter boolean);
INSERT INTO client VALUES
    (1, 'Eve', 'Stone', 'eve@example.org', '2024-03-01', 't'),
    (2, 'Raj', 'Nair', 'raj@example.org', '2024-05-17', 'f');

CREATE TABLE ticket (ticketid int PRIMARY KEY, serialno text, concertid int, holderid int,
    seatno text, amountpaid numeric, currencycode text, issuedon date, qrcode text);
INSERT INTO ticket VALUES
    (1, 'T-000181', 1, 1, 'F12', 45.00, 'CAD', '2024-03-01', 'aGVsbG8x'),
    (2, 'T-000182', 2, 2, 'F13', 45.00, 'CAD', '2024-05-17', 'aGVsbG8y');

ALTER TABLE concert ADD FOREIGN KEY (venueid) REFERENCES venue;
ALTER TABLE concert ADD FOREIGN KEY (bandid) REFERENCES band;
ALTER TABLE concert ADD FOREIGN KEY (promoterid) REFERENCES firm;
ALTER TABLE ticket ADD FOREIGN KEY (concertid) REFERENCES concert;
ALTER TABLE ticket ADD FOREIGN KEY (holderid) REFERENCES client;
