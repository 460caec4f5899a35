-- Invented. An old system's abbreviations, in capitals.

CREATE TABLE "CUST_MSTR" ("CUST_NO" int PRIMARY KEY, "CUST_NM" text, "ADDR_LN1" text, "CTY" text,
    "ST_CD" text, "ZIP_CD" text, "CNTRY_CD" text, "TEL_NO" text, "EML_ADDR" text, "TAX_NO" text,
    "CR_LMT" numeric, "DEL_FLG" text);
INSERT INTO "CUST_MSTR" VALUES
    (1, 'Harbor Tools Inc', '12 Dock St', 'Tacoma', 'WA', '98402', 'US', '(253) 555-0141',
    'buy@harbor.example', '91-1234567', 5000.00, 'N'),
    (2, 'Pine Supply LLC', '400 Elm Ave', 'Boise', 'ID', '83702', 'US', '(208) 555-0177',
    'ap@pine.example', '82-7654321', 12000.00, 'N');

CREATE TABLE "VNDR" ("VNDR_ID" int PRIMARY KEY, "VNDR_NM" text, "VAT_REG_NO" text, "DUNS_NO" text,
    "WEB_ADDR" text, "FAX_NO" text);
INSERT INTO "VNDR" VALUES
    (1, 'Acme Forge', 'DE123456789', '150483782', 'http://acme.example', '+49 30 5550123'),
    (2, 'Borel SA', 'FR12345678901', '804735132', 'http://borel.example', '+33 1 55501234');

CREATE TABLE "ITEM_MSTR" ("ITEM_NO" int PRIMARY KEY, "ITEM_DESC" text, "UPC_CD" text, "MFR_ID" int,
    "MFR_PART_NO" text, "WGT" numeric, "CLR" text, "LST_PRC" numeric, "QTY_ON_HAND" int,
    "BIN_LOC" text);
INSERT INTO "ITEM_MSTR" VALUES
    (1, 'Claw hammer, 16 oz', '036000291452', 1, 'CH-16', 0.62, 'black', 14.99, 140, 'A-12'),
    (2, 'Pipe wrench, 14 in', '012345678905', 2, 'PW-14', 1.10, 'red', 22.50, 35, 'C-03');

CREATE TABLE "ORD_HDR" ("ORD_NO" int PRIMARY KEY, "CUST_NO" int, "ORD_DT" date, "ORD_STAT" text,
    "PMT_MTHD" text, "DISC_AMT" numeric, "CURR_CD" text, "BATCH_SEQ" int);
INSERT INTO "ORD_HDR" VALUES
    (1, 1, '2024-03-01', 'OPEN', 'CARD', 0.00, 'USD', 17),
    (2, 2, '2024-05-17', 'SHIPPED', 'CHECK', 12.50, 'CAD', 18);

CREATE TABLE "ORD_DTL" ("ORD_DTL_ID" int PRIMARY KEY, "ORD_NO" int, "ITEM_NO" int, "ORD_QTY" int,
    "UNIT_PRC" numeric);
INSERT INTO "ORD_DTL" VALUES
    (1, 1, 1, 10, 13.49),
    (2, 2, 2, 4, 21.00);

CREATE TABLE "SHPMT" ("SHPMT_ID" int PRIMARY KEY, "ORD_NO" int, "TRK_NO" text, "CARR_NM" text,
    "ETA_DT" date, "DLVR_ADDR" text);
INSERT INTO "SHPMT" VALUES
    (1, 1, '1Z999AA10123456784', 'UPS', '2024-03-01', '12 Dock St'),
    (2, 2, '1Z999AA10123456785', 'FedEx', '2024-05-17', '400 Elm Ave');

CREATE TABLE "INV_HDR" ("INV_NO" int PRIMARY KEY, "ORD_NO" int, "DUE_DT" date, "TOT_AMT" numeric,
    "PMT_STAT" text, "GL_PERIOD" text);
INSERT INTO "INV_HDR" VALUES
    (1, 1, '2024-03-01', 134.90, 'DUE', '202401'),
    (2, 2, '2024-05-17', 71.50, 'PAID', '202402');

ALTER TABLE "ITEM_MSTR" ADD FOREIGN KEY ("MFR_ID") REFERENCES "VNDR";
ALTER TABLE "ORD_HDR" ADD FOREIGN KEY ("CUST_NO") REFERENCES "CUST_MSTR";
ALTER TABLE "ORD_DTL" ADD FOREIGN KEY ("ORD_NO") REFERENCES "ORD_HDR";
ALTER TABLE "ORD_DTL" ADD FOREIGN KEY ("ITEM_NO") REFERENCES "ITEM_MSTR";
ALTER TABLE "SHPMT" ADD FOREIGN KEY ("ORD_NO") REFERENCES "ORD_HDR";
ALTER TABLE "INV_HDR" ADD FOREIGN KEY ("ORD_NO") REFERENCES "ORD_HDR";
