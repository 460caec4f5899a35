-- Invented. A dealer, in camelCase.

CREATE TABLE dealership ("dealershipId" int PRIMARY KEY, "tradeName" text, "phoneNo" text,
    street text, "cityName" text, zip text, "businessHours" text, "regionCodeInternal" text);
INSERT INTO dealership VALUES
    (1, 'Westside Motors', '312-555-0142', '900 W Lake St', 'Chicago', '60607', 'Mo-Sa 09:00-19:00',
    'MW1'),
    (2, 'Hill Autos', '773-555-0190', '14 Hill Rd', 'Evanston', '60201', 'Mo-Fr 08:00-18:00',
    'MW2');

CREATE TABLE automobile ("autoId" int PRIMARY KEY, vin text, make text, "modelName" text,
    "modelYear" int, odometer int, fuel text, gearbox text, doors int, seats int, "paintColor" text,
    "prevOwners" int, "keyCabinetSlot" int);
INSERT INTO automobile VALUES
    (1, '1HGCM82633A004352', 'Honda', 'Accord', 2019, 48210, 'petrol', 'manual', 4, 5, 'silver', 1,
    14),
    (2, 'JH4KA7561PC008269', 'Acura', 'Legend', 2021, 15877, 'diesel', 'automatic', 2, 4, 'green',
    2, 22);

CREATE TABLE listing ("listingId" int PRIMARY KEY, "autoId" int, "dealershipId" int,
    "askingPrice" numeric, curr text, "validFrom" date, "expiresOn" date, condition text,
    "boostLevel" int);
INSERT INTO listing VALUES
    (1, 1, 1, 17900.00, 'USD', '2024-03-01', '2024-03-01', 'used', 0),
    (2, 2, 2, 24500.00, 'USD', '2024-05-17', '2024-05-17', 'new', 2);

CREATE TABLE "salesPerson" ("salesPersonId" int PRIMARY KEY, "firstNm" text, "lastNm" text,
    "position" text, "workEmail" text, "employerId" int, "commissionPct" numeric);
INSERT INTO "salesPerson" VALUES
    (1, 'Dee', 'Ward', 'Sales lead', 'dee@west.example', 1, 2.5),
    (2, 'Hal', 'Kim', 'Trainee', 'hal@hill.example', 2, 1.0);

ALTER TABLE listing ADD FOREIGN KEY ("autoId") REFERENCES automobile;
ALTER TABLE listing ADD FOREIGN KEY ("dealershipId") REFERENCES dealership;
ALTER TABLE "salesPerson" ADD FOREIGN KEY ("employerId") REFERENCES dealership;
