-- Invented. Prefixed names in PascalCase, as Access users write them.

CREATE TABLE "tblBooks" ("BookID" int PRIMARY KEY, "Title" text, "ISBN13" text, "AuthorID" int,
    "PublisherID" int, "PubDate" date, "PageCount" int, "Lang" text, "Edition" text, "Binding" text,
    "Summary" text, "CoverImg" text, "ShelfMark" text);
INSERT INTO "tblBooks" VALUES
    (1, 'The Salt Road', '9780306406157', 1, 1, '2024-03-01', 312, 'en', '2nd', 'Hardcover',
    'A trader crosses the desert twice.', 'https://img.example/1.jpg', 'F SAL'),
    (2, 'Winter Bees', '9781861972712', 2, 2, '2024-05-17', 88, 'de', '1st', 'Paperback',
    'Poems about a cold year.', 'https://img.example/2.jpg', '821 WIN');

CREATE TABLE "tblWriters" ("WriterID" int PRIMARY KEY, "FName" text, "LName" text,
    "MiddleName" text, "DOB" date, "DateOfDeath" date, "Bio" text, "PlaceOfBirth" text);
INSERT INTO "tblWriters" VALUES
    (1, 'Mara', 'Lind', 'J', '2024-03-01', '2024-03-01', 'Grew up by the sea and taught for years.',
    'Malmo'),
    (2, 'Ivo', 'Petrov', 'K', '2024-05-17', '2024-05-17', 'A translator who turned to verse.',
    'Varna');

CREATE TABLE "tblPublishers" ("PublisherID" int PRIMARY KEY, "PublisherName" text, "Founded" date,
    "HomePage" text);
INSERT INTO "tblPublishers" VALUES
    (1, 'Gull Press', '2024-03-01', 'www.gull.example'),
    (2, 'Northlight', '2024-05-17', 'www.northlight.example');

CREATE TABLE "tblBranches" ("BranchID" int PRIMARY KEY, "BranchName" text, "OpenHours" text,
    "PhoneNum" text, "StreetAddr" text);
INSERT INTO "tblBranches" VALUES
    (1, 'Central', 'Mo-Fr 09:00-18:00', '555-201-3344', '1 Civic Sq'),
    (2, 'Eastside', 'Tu-Sa 10:00-16:00', '555-201-7788', '77 East Rd');

CREATE TABLE "tblMembers" ("MemberID" int PRIMARY KEY, "FullName" text, "Sex" text, "EMail" text,
    "HomeBranchID" int, "FinesOwed" numeric, "IsBlocked" boolean);
INSERT INTO "tblMembers" VALUES
    (1, 'Joy Okafor', 'F', 'joy@example.org', 1, 0.00, 'f'),
    (2, 'Li Wen', 'M', 'li@example.net', 2, 2.40, 'f');

CREATE TABLE "tblLoans" ("LoanID" int PRIMARY KEY, "BookID" int, "BorrowerID" int, "DateOut" date,
    "DateBack" date, "Renewals" int);
INSERT INTO "tblLoans" VALUES
    (1, 1, 1, '2024-03-01', '2024-03-01', 0),
    (2, 2, 2, '2024-05-17', '2024-05-17', 1);

ALTER TABLE "tblBooks" ADD FOREIGN KEY ("AuthorID") REFERENCES "tblWriters";
ALTER TABLE "tblBooks" ADD FOREIGN KEY ("PublisherID") REFERENCES "tblPublishers";
ALTER TABLE "tblMembers" ADD FOREIGN KEY ("HomeBranchID") REFERENCES "tblBranches";
ALTER TABLE "tblLoans" ADD FOREIGN KEY ("BookID") REFERENCES "tblBooks";
ALTER TABLE "tblLoans" ADD FOREIGN KEY ("BorrowerID") REFERENCES "tblMembers";
